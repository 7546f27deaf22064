#include <khamsin/internal/output/grid_sampler.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// With the arithmetic that apply_along() needs.
struct InterpolatedState {
  ConservedPoint values;

  friend InterpolatedState operator*(double factor, InterpolatedState state) {
    for (double &value : state.values)
      value *= factor;
    return state;
  }
  void operator+=(const InterpolatedState &other) {
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] += other.values[i];
  }
};

unsigned index_of_nearest(const std::vector<double> &nodes, double point) {
  const auto is_nearer = [point](double a, double b) { return std::abs(a - point) < std::abs(b - point); };
  return static_cast<unsigned>(std::min_element(nodes.begin(), nodes.end(), is_nearer) - nodes.begin());
}

} // namespace

GridSampler::GridSampler(const DgSpace &space, const EquationOfState &gas,
                         const std::array<std::span<const double>, 3> &grid)
    : space(space), gas(gas) {
  const std::vector<double> &nodes = space.rule().points;
  for (unsigned axis = 0; axis < space.dim(); ++axis) {
    interpolation.push_back(lagrange_values(nodes, grid[axis]));
    const std::vector<unsigned> of_earlier_axes = std::exchange(nearest_nodes, {});
    for (const double point : grid[axis])
      for (const unsigned node : of_earlier_axes)
        nearest_nodes.push_back(node + index_of_nearest(nodes, point) * power(space.nodes_per_line(), axis));
  }
}

std::vector<GridSample> GridSampler::sample(const NodalField &state, CellIndex cell) const {
  std::vector<InterpolatedState> states(space.nodes_per_cell());
  for (unsigned node = 0; node < states.size(); ++node)
    states[node].values = conserved_at_node(state, cell, node);
  std::size_t stride = 1;
  for (const Table &table : interpolation) {
    states = apply_along(table, stride, states);
    stride *= table.rows;
  }

  std::vector<GridSample> samples(states.size());
  for (std::size_t point = 0; point < states.size(); ++point) {
    FluidPoint fluid = gas.point(space.dim(), states[point].values.data());
    if (!(fluid.density > 0 && fluid.pressure > 0))
      fluid = gas.point(space.dim(), conserved_at_node(state, cell, nearest_nodes[point]).data());
    const Vector3 &u = fluid.velocity;
    const double mach = norm(u) / gas.sound_speed(fluid.density, fluid.pressure);
    samples[point] = {fluid.density, u[0], u[1], u[2], fluid.pressure, fluid.temperature, mach};
  }
  return samples;
}

} // namespace khamsin::internal
