#pragma once

#include <khamsin/internal/fluid/initial_state.h>
#include <khamsin/internal/input/chosen_model.h>

namespace khamsin::internal {

enum class BoundaryType { inflow, outflow, far_field, symmetry, slip_wall, no_slip_wall };

/// The gas's part of a subsection "Boundary NAME".
struct FluidBoundary {
  BoundaryType type = BoundaryType::slip_wall;
  StateFormulas formulas;
  EquationOfState gas;
  std::shared_ptr<const InitialState> initial_state;
  Formula wall_temperature; ///< empty for an adiabatic wall
  Origin type_origin;
  ChosenModel<plugin::BoundaryModel> model{};

  bool is_no_slip() const { return type == BoundaryType::no_slip_wall; }
  bool is_wall() const { return type == BoundaryType::slip_wall || is_no_slip(); }
  bool is_solid() const { return is_wall() || type == BoundaryType::symmetry; }
  bool has_outer_state() const { return type == BoundaryType::inflow || type == BoundaryType::far_field; }
  bool is_pressure_outlet() const { return type == BoundaryType::outflow && formulas.pressure; }

  /// The given formulas, completed by the initial state there and changed by the model. Throws InputError for
  /// an unphysical value.
  void prescribe(std::span<const Vector3> points, double time, std::span<FluidPoint> states) const;
  FluidPoint prescribed(const Vector3 &point, double time) const;
  bool depends_on_time() const;
};

FluidBoundary read_fluid_boundary(const Section &boundary, unsigned dim, const EquationOfState &gas,
                                  std::shared_ptr<const InitialState> initial_state);

} // namespace khamsin::internal
