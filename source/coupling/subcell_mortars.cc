#include <khamsin/internal/coupling/subcell_mortars.h>

namespace khamsin::internal {

SubcellMortars::SubcellMortars(const FaceLinks &links, unsigned n_components)
    : components(n_components), n_coarse_nodes(links.space().nodes_per_face()),
      n_nodes(n_coarse_nodes * links.sides_per_mortar()),
      conductance_maps(links.space(), 1, FaceQuantity::flux, FaceShape::subcells),
      value_maps(links.space(), n_components, FaceQuantity::value, FaceShape::subcells),
      flux_maps(links.space(), n_components, FaceQuantity::flux, FaceShape::subcells),
      conductances(links.n_mortar_batches() * n_nodes), fine_fluxes((n_nodes - n_coarse_nodes) * components) {
}

void SubcellMortars::connect(std::size_t mortar_batch, const Simd *sides, Simd *seen) {
  conductance_maps.to_fine(sides, seen + n_coarse_nodes);
  for (std::size_t node = n_coarse_nodes; node < n_nodes; ++node)
    seen[node] = 1. / (1. / seen[node] + 1. / sides[node]);
  conductance_maps.to_coarse(seen + n_coarse_nodes, seen);
  std::copy_n(seen, n_nodes, &conductances[mortar_batch * n_nodes]);
}

void SubcellMortars::conduct(std::size_t mortar_batch, const Simd *sides, Simd *seen) {
  const Simd *conductance = &conductances[mortar_batch * n_nodes];
  value_maps.to_fine(sides, seen + n_coarse_nodes * components);
  Simd *flux = fine_fluxes.data();
  for (std::size_t node = n_coarse_nodes; node < n_nodes; ++node)
    for (std::size_t i = node * components; i < (node + 1) * components; ++i)
      *flux++ = conductance[node] * (sides[i] - seen[i]);
  flux_maps.to_coarse(fine_fluxes.data(), seen);
  for (std::size_t node = 0; node < n_coarse_nodes; ++node) {
    const Simd resistance = 1. / conductance[node];
    for (std::size_t i = node * components; i < (node + 1) * components; ++i)
      seen[i] = sides[i] + resistance * seen[i];
  }
}

} // namespace khamsin::internal
