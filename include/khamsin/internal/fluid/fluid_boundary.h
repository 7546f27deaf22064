#pragma once

#include <khamsin/internal/fluid/initial_state.h>
#include <khamsin/internal/input/chosen_model.h>

namespace khamsin::internal {

enum class BoundaryType {
  inflow,
  outflow,
  far_field,
  symmetry,
  slip_wall,
  no_slip_wall,
  velocity_inlet,
  total_pressure_inlet,
  mass_flow_inlet
};

/// As the key "Type" spells it.
const std::string &boundary_type_name(BoundaryType type);

/// What an inlet or a pressure outlet holds at one point. Each type uses some of it.
struct HeldPoint {
  double pressure = 0;    ///< static where the fluid leaves, total where it enters
  double temperature = 0; ///< static at a velocity inlet, else total
  double mass_flow = 0;   ///< of the whole boundary
  Vector3 velocity{};     ///< of a velocity inlet; at an outlet, that of backflow along the boundary
  Vector3 direction{};    ///< a unit vector into the domain
};

/// The gas's part of a subsection "Boundary NAME".
struct FluidBoundary {
  BoundaryType type = BoundaryType::slip_wall;
  StateFormulas formulas; ///< of a total pressure or mass flow inlet: the totals
  EquationOfState gas;
  std::shared_ptr<const InitialState> initial_state;
  Formula wall_temperature; ///< empty for an adiabatic wall
  Origin type_origin;
  ChosenModel<plugin::BoundaryModel> model{};
  Formula mass_flow{};
  Formula flow_direction{}; ///< empty for the normal
  std::string type_name{};

  bool is_no_slip() const { return type == BoundaryType::no_slip_wall; }
  bool is_wall() const { return type == BoundaryType::slip_wall || is_no_slip(); }
  bool is_solid() const { return is_wall() || type == BoundaryType::symmetry; }
  bool has_outer_state() const { return type == BoundaryType::inflow || type == BoundaryType::far_field; }
  bool is_pressure_outlet() const { return type == BoundaryType::outflow && formulas.pressure; }
  bool holds_flow() const {
    return type == BoundaryType::velocity_inlet || type == BoundaryType::mass_flow_inlet;
  }
  bool holds_pressure() const { return type == BoundaryType::total_pressure_inlet || is_pressure_outlet(); }
  bool is_inlet() const { return holds_flow() || type == BoundaryType::total_pressure_inlet; }

  /// The given formulas, completed by the initial state there and changed by the model. Throws InputError for
  /// an unphysical value.
  void prescribe(std::span<const Vector3> points, double time, std::span<FluidPoint> states) const;
  FluidPoint prescribed(const Vector3 &point, double time) const;
  /// If it holds a flow or a pressure. Throws InputError for what it cannot hold.
  HeldPoint held(const Vector3 &point, const Vector3 &inward_normal, double time) const;
  bool depends_on_time() const;
};

/// `feeds_injector` tells whether an injector may take its default state from this boundary.
FluidBoundary read_fluid_boundary(const Section &boundary, unsigned dim, const EquationOfState &gas,
                                  std::shared_ptr<const InitialState> initial_state,
                                  bool feeds_injector = true);

} // namespace khamsin::internal
