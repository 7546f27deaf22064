#pragma once

#include <khamsin/internal/dg/face_links.h>
#include <khamsin/internal/simulation/case_settings.h>

namespace khamsin::internal {

/// In the order of khamsin::FluidField.
enum class HostedField : std::uint8_t { density, temperature, pressure };
inline constexpr std::array hosted_field_names{"density", "temperature", "pressure"};

/// Values by cell, node and component, at the two ends of a step.
struct StepValues {
  std::vector<double> at_start;
  std::vector<double> at_end{}; ///< empty if they are the same

  const std::vector<double> &at(bool is_end) const { return is_end && !at_end.empty() ? at_end : at_start; }
};

/// A host program's fluid as the conserved variables that the parcels sample. What the host does not give is
/// the initial state's. No equation of state links the host's fields.
class HostedFluid {
public:
  /// Collective, as are set() and at().
  HostedFluid(const CaseSettings &settings, const FaceLinks &links, bool has_pressure_force);

  /// The pressure-gradient force takes the pressure that belongs to the density and the temperature; this one
  /// adds the rest. Null without that force.
  std::shared_ptr<const Force> pressure_correction() const;

  /// Throws InputError for values that are not physical.
  void set(HostedField field, StepValues values);
  /// Valid until the next call.
  const NodalField &at(const StepValues &velocity, bool is_end);
  /// Fields stay as they were at the end of the step, until they are set again.
  void end_step();

private:
  class PressureCorrection;

  void apply_fields(bool is_end);

  const DgSpace &space;
  EquationOfState gas;
  NodalField conserved;
  NodalField at_rest;              ///< the density and the internal energy
  std::vector<FluidPoint> initial; ///< by cell and node, once a field has been set
  std::array<std::optional<StepValues>, hosted_field_names.size()> fields;
  std::shared_ptr<PressureCorrection> correction;
};

} // namespace khamsin::internal
