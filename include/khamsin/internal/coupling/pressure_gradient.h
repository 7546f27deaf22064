#pragma once

#include <khamsin/internal/coupling/derived_field.h>
#include <khamsin/internal/dg/face_traces.h>
#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

/// The DG gradient of the pressure. It includes half of the jump at each face, or a shock that lies between
/// cells would push nothing. Hanging faces map the pressure itself, so that both sides feel the same force.
class PressureGradient final : public DerivedField {
public:
  PressureGradient(const FaceLinks &links, const EquationOfState &gas);
  PressureGradient(const PressureGradient &) = delete;
  PressureGradient &operator=(const PressureGradient &) = delete;

  /// Collective among neighbours. `conserved` must outlive the calls of in_cell().
  void prepare(const NodalField &conserved);

private:
  template <unsigned dim>
  void map_pressures(const Simd *sides, Simd *seen);
  void add_results(std::size_t batch) override;
  template <unsigned dim>
  void compute(std::size_t batch);
  template <unsigned dim>
  void differentiate(std::size_t batch, unsigned axis);

  const FaceLinks &links;
  EquationOfState gas;
  FaceTraces traces;
  MortarMaps maps;
  std::vector<Simd> pressures, slopes, outer_states;
  std::vector<Simd> side_pressures, mapped_pressures; ///< of a batch of mortars
};

} // namespace khamsin::internal
