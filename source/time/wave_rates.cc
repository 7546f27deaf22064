#include <khamsin/internal/time/wave_rates.h>

#include <khamsin/internal/base/reproducible_sum.h>

namespace khamsin::internal {

WaveRates gather_wave_rates(const DgSpace &space, const FluidState &state) {
  Simd fastest(0.);
  for (const Simd &rates : state.wave_rates)
    fastest = max(fastest, rates);
  std::array largest{state.failed_cell == no_cell ? 0. : 1.,
                     *std::max_element(lanes(&fastest), lanes(&fastest) + simd_width)};
  space.mesh().communicator().max_each(largest);
  return {largest[0] == 0, largest[1]};
}

double typical_wave_rate(const DgSpace &space, const FluidState &state) {
  const Mesh &mesh = space.mesh();
  const auto volume = [&space](std::size_t cell) {
    double sum = 0;
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
      sum += space.node_volume(cell, node);
    return sum;
  };
  const auto weighted_rate = [&](std::size_t cell) {
    return volume(cell) * lanes(state.wave_rates.data())[cell];
  };
  const double weighted_sum = reproducible_sum(mesh.communicator(), mesh.n_owned_cells(), weighted_rate);
  return weighted_sum / reproducible_sum(mesh.communicator(), mesh.n_owned_cells(), volume);
}

} // namespace khamsin::internal
