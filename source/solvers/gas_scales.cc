#include <khamsin/internal/solvers/gas_scales.h>

namespace khamsin::internal {

GasScales::GasScales(const DgSpace &space)
    : space(space), n_components(n_conserved(space.dim())), scales(space.n_batches() * n_components) {}

void GasScales::measure(const NodalField &conserved) {
  const double share = 1. / space.nodes_per_cell();
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    const Simd *values = conserved.batch(batch);
    Simd density(0.), energy(0.);
    for (std::size_t i = 0; i < conserved.values_per_batch(); i += n_components) {
      density += share * values[i];
      energy += share * values[i + n_components - 1];
    }
    Simd *scale = &scales[batch * n_components];
    std::fill_n(scale, n_components, sqrt(density * energy));
    scale[0] = density;
    scale[n_components - 1] = energy;
  }
}

GasNorms GasScales::norms(const NodalField &change, const Simd *cell_factors) const {
  std::array<double, 3> sums{};
  for (std::size_t b = 0; b < space.n_batches(); ++b)
    for (unsigned c = 0; c < n_components; ++c) {
      const Simd *values = change.batch(b);
      const Simd factor = (cell_factors != nullptr ? cell_factors[b] : Simd(1.)) / batch(b)[c];
      Simd squares(0.);
      for (std::size_t i = c; i < change.values_per_batch(); i += n_components)
        squares += (factor * values[i]) * (factor * values[i]);
      const unsigned kind = c == 0 ? 0 : c + 1 < n_components ? 1 : 2;
      sums[kind] += xsimd::hadd(select(first_lanes(space.cells_in_batch(b)), squares, Simd(0.)));
    }
  space.mesh().communicator().sum_each(sums);
  const double n_nodes = static_cast<double>(space.mesh().n_global_cells()) * space.nodes_per_cell();
  return {std::sqrt(sums[0] / n_nodes), std::sqrt(sums[1] / n_nodes), std::sqrt(sums[2] / n_nodes)};
}

} // namespace khamsin::internal
