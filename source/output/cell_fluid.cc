#include <khamsin/internal/output/cell_fluid.h>

#include <khamsin/internal/output/grid_sampler.h>

namespace khamsin::internal {

CellFluid::CellFluid(const DgSpace &space, const EquationOfState &gas)
    : space(space), gas(gas), density(space.nodes_per_cell()), pressure(density), temperature(density),
      volume(density), x{density, density, density}, u(x) {}

plugin::FluidBatch CellFluid::read(const NodalField &state, double time, CellIndex cell) {
  const std::vector<Vector3> positions = space.node_positions(cell);
  for (unsigned node = 0; node < positions.size(); ++node) {
    const FluidPoint point = gas.point(space.dim(), conserved_at_node(state, cell, node).data());
    for (unsigned axis = 0; axis < 3; ++axis) {
      x[axis][node] = positions[node][axis];
      u[axis][node] = point.velocity[axis];
    }
    density[node] = point.density;
    pressure[node] = point.pressure;
    temperature[node] = point.temperature;
    volume[node] = space.node_volume(cell, node);
  }
  return {positions.size(),
          time,
          {x[0].data(), x[1].data(), x[2].data()},
          {u[0].data(), u[1].data(), u[2].data()},
          density.data(),
          pressure.data(),
          temperature.data()};
}

} // namespace khamsin::internal
