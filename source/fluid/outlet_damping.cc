#include <khamsin/internal/fluid/outlet_damping.h>

#include <algorithm>

namespace khamsin::internal {

OutletDamping::OutletDamping(const FluidSettings &settings, const std::vector<FluidBoundary> &conditions)
    : gas(settings.gas) {
  // Any other open boundary lets sound out, and a source of mass would keep the excess from vanishing.
  const auto reflects = [](const FluidBoundary &b) {
    return b.is_solid() || b.holds_flow() || b.is_pressure_outlet();
  };
  if (!settings.sources.mass && std::ranges::all_of(conditions, reflects) &&
      std::ranges::any_of(conditions, &FluidBoundary::holds_flow) &&
      std::ranges::any_of(conditions, &FluidBoundary::is_pressure_outlet))
    for (const FluidBoundary &condition : conditions)
      is_outlet.push_back(condition.is_pressure_outlet());
}

double OutletDamping::pressure_rise(FluidOperator &fluid, const FluidState &state, double time,
                                    const Communicator &ranks) const {
  if (is_outlet.empty())
    return 0;
  std::array<double, 2> sums{};
  auto &[excess, admittance] = sums;
  for (unsigned boundary = 0; boundary < is_outlet.size(); ++boundary)
    for (const BoundaryNode &node : fluid.boundary_nodes(state.conserved, time, boundary)) {
      excess += node.mass_flow;
      if (is_outlet[boundary])
        admittance += norm(node.area) / gas.sound_speed(node.outer.density, node.outer.pressure);
    }
  ranks.sum_each(sums);
  return 0.5 * excess / admittance; // half of the excess is the reflected wave's
}

} // namespace khamsin::internal
