#include <khamsin/internal/fluid/fluid_boundary.h>

#include <algorithm>

namespace khamsin::internal {

FluidPoint FluidBoundary::prescribed(const Vector3 &point, double time) const {
  return formulas.evaluate(gas, point, time,
                           formulas.is_complete() ? FluidPoint{} : initial_state->at(point, time));
}

bool FluidBoundary::depends_on_time() const {
  return formulas.depends_on_time() || (!formulas.is_complete() && initial_state->depends_on_time());
}

FluidBoundary read_fluid_boundary(const Section &boundary, unsigned dim, const EquationOfState &gas,
                                  std::shared_ptr<const InitialState> initial_state) {
  // In the order of BoundaryType.
  const std::vector<std::string> names{"inflow", "outflow", "far field", "symmetry", "slip wall"};
  const std::string name =
      boundary.choice("Type", "", names,
                      "inflow and far field take the waves that enter from the given state. outflow lets "
                      "waves leave, and holds the Pressure, if one is given, where the flow is subsonic.");
  FluidBoundary result{
      BoundaryType::slip_wall,
      read_state_formulas(boundary, dim, "A formula in x, y, z, t; by default the initial state there."), gas,
      std::move(initial_state)};
  if (name.empty())
    boundary.reject("Type", "is missing. Choose inflow, outflow, far field, symmetry or slip wall.");
  else
    result.type = static_cast<BoundaryType>(std::find(names.begin(), names.end(), name) - names.begin());
  return result;
}

} // namespace khamsin::internal
