#include <khamsin/internal/fluid/face_transfers.h>

#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

template <unsigned dim, unsigned n_components>
FaceTransfers<dim, n_components>::FaceTransfers(const FaceLinks &links)
    : space(links.space()), face_size(std::size_t{space.nodes_per_face()} * n_components),
      own_faces(space.n_batches() * n_faces(dim) * face_size, Simd(0.)), gathered(face_size, Simd(0.)),
      traces(links, n_components, n_components - 1 - dim, FaceQuantity::flux) {
  traces.read_from(own_faces.data(), CellLayout::faces);
}

template <unsigned dim, unsigned n_components>
void FaceTransfers<dim, n_components>::charge(std::size_t batch, Simd *rate) {
  rate += n_conserved(dim) - n_components;
  for (unsigned face = 0; face < n_faces(dim); ++face) {
    traces.gather<n_components>(batch, face, gathered.data());
    const Simd *taken = gathered.data();
    for (const std::size_t node : space.face_nodes(face))
#pragma GCC unroll 5
      for (unsigned c = 0; c < n_components; ++c)
        rate[node * n_conserved(dim) + c] -= *taken++;
  }
}

template class FaceTransfers<2, 3>;
template class FaceTransfers<2, 4>;
template class FaceTransfers<3, 4>;
template class FaceTransfers<3, 5>;

} // namespace khamsin::internal
