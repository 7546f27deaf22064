#include <khamsin/internal/simulation/boundary_gas.h>

#include <khamsin/internal/simulation/inlet_gas.h>

namespace khamsin::internal {

BoundaryFluid prescribed_gas(const FluidBoundary &condition) {
  if (condition.is_inlet() && !condition.formulas.velocity)
    condition.type_origin.fail(
        "The gas is the host program's, so an injector cannot learn what enters through a " +
        condition.type_name + ". Choose inflow, and give the host's state there.");
  return {[condition](const Vector3 &point, double time) {
            FluidPoint gas = condition.prescribed(point, time);
            if (condition.is_solid())
              gas.velocity = {};
            return gas;
          },
          !condition.depends_on_time()};
}

BoundaryFluid BoundaryGas::for_injector(unsigned boundary) {
  const FluidBoundary &condition = boundaries[boundary].fluid;
  if (!condition.is_inlet())
    return prescribed_gas(condition);
  std::shared_ptr<InletGas> &inlet = inlets[boundary];
  if (!inlet)
    inlet = std::make_shared<InletGas>(space, condition, boundary, fluid, state);
  return {[inlet](const Vector3 &point, double time) { return inlet->at(point, time); },
          condition.type == BoundaryType::mass_flow_inlet && !condition.depends_on_time()};
}

void BoundaryGas::update(double time) {
  for (const auto &[boundary, inlet] : inlets)
    inlet->update(time);
}

} // namespace khamsin::internal
