#include <khamsin/internal/fluid/fluid_boundary.h>

#include <khamsin/internal/fluid/boundary_modelling.h>
#include <khamsin/internal/input/model_choice.h>
#include <khamsin/plugin/boundaries.h>

#include <algorithm>

namespace khamsin::internal {

void FluidBoundary::prescribe(std::span<const Vector3> points, double time,
                              std::span<FluidPoint> states) const {
  for (std::size_t i = 0; i < points.size(); ++i)
    states[i] = formulas.evaluate(gas, points[i], time,
                                  formulas.is_complete() ? FluidPoint{} : initial_state->at(points[i], time));
  if (model)
    apply_boundary_model(model, gas, points, time, states);
}

FluidPoint FluidBoundary::prescribed(const Vector3 &point, double time) const {
  FluidPoint state;
  prescribe({&point, 1}, time, {&state, 1});
  return state;
}

bool FluidBoundary::depends_on_time() const {
  return formulas.depends_on_time() || (!formulas.is_complete() && initial_state->depends_on_time()) ||
         (model && model->depends_on_time());
}

FluidBoundary read_fluid_boundary(const Section &boundary, unsigned dim, const EquationOfState &gas,
                                  std::shared_ptr<const InitialState> initial_state) {
  // In the order of BoundaryType.
  const std::vector<std::string> names{"inflow",   "outflow",   "far field",
                                       "symmetry", "slip wall", "no-slip wall"};
  const std::string name =
      boundary.choice("Type", "", names,
                      "inflow and far field take the waves that enter from the given state. outflow lets "
                      "waves leave, and holds the Pressure, if one is given, where the flow is subsonic. A "
                      "no-slip wall is at rest unless it has a Velocity.");
  FluidBoundary result{
      BoundaryType::slip_wall,
      read_state_formulas(boundary, dim, "A formula in x, y, z, t; by default the initial state there."),
      gas,
      std::move(initial_state),
      boundary.formula("Wall temperature", "", 1, 1,
                       "Of a no-slip wall, in K; a formula in x, y, z, t. Without it the wall is adiabatic."),
      boundary.origin("Type")};
  if (name.empty())
    boundary.reject("Type",
                    "is missing. Choose inflow, outflow, far field, symmetry, slip wall or no-slip wall.");
  else
    result.type = static_cast<BoundaryType>(std::find(names.begin(), names.end(), name) - names.begin());
  if (result.wall_temperature && !result.is_no_slip() && !name.empty())
    boundary.reject("Wall temperature", "needs Type = no-slip wall. Change the type, or remove this key.");
  if (result.formulas.temperature && result.is_no_slip())
    boundary.reject("Temperature", "has no effect on a wall. Use Wall temperature.");
  result.model = read_model<plugin::BoundaryModel>(
      boundary, "", "Gives the state of an inflow or far field, in place of the formulas or on top of them.");
  if (result.model && !result.has_outer_state() && !name.empty())
    boundary.reject("Boundary model",
                    "needs Type = inflow or far field. Change the type, or remove this key.");
  return result;
}

} // namespace khamsin::internal
