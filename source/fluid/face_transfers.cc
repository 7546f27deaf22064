#include <khamsin/internal/fluid/face_transfers.h>

#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

template <unsigned dim, unsigned n_components>
FaceTransfers<dim, n_components>::FaceTransfers(const FaceLinks &links)
    : links(links), face_size(std::size_t{links.space().nodes_per_face()} * n_components),
      own_faces(links.space().n_batches() * n_faces(dim) * face_size, Simd(0.)),
      gathered(face_size, Simd(0.)), exchange(links.space().mesh().communicator(), links.ranks()) {
  std::size_t n_ghost_faces = 0;
  for (std::size_t neighbour = 0; neighbour < links.ranks().size(); ++neighbour) {
    n_ghost_faces += links.shared_faces()[neighbour].size();
    exchange.outgoing(neighbour).resize(links.shared_faces()[neighbour].size() * face_size);
  }
  ghost_faces.assign(n_batches_for(n_ghost_faces) * face_size, Simd(0.));
}

template <unsigned dim, unsigned n_components>
void FaceTransfers<dim, n_components>::start_exchange() {
  for (std::size_t neighbour = 0; neighbour < links.ranks().size(); ++neighbour) {
    double *message = exchange.outgoing(neighbour).data();
    for (const auto &[cell, face] : links.shared_faces()[neighbour]) {
      const double *values = lanes(taken_by(cell / simd_width) + face * face_size) + cell % simd_width;
      for (std::size_t i = 0; i < face_size; ++i)
        *message++ = values[i * simd_width];
    }
  }
  exchange.start();
}

template <unsigned dim, unsigned n_components>
void FaceTransfers<dim, n_components>::finish_exchange() {
  exchange.finish();
  std::size_t ghost = 0;
  for (std::size_t neighbour = 0; neighbour < links.ranks().size(); ++neighbour) {
    const std::vector<double> &message = exchange.incoming(neighbour);
    for (std::size_t first = 0; first < message.size(); first += face_size, ++ghost) {
      double *values = lanes(&ghost_faces[ghost / simd_width * face_size]) + ghost % simd_width;
      for (std::size_t i = 0; i < face_size; ++i)
        values[i * simd_width] = message[first + i];
    }
  }
}

template <unsigned dim, unsigned n_components>
void FaceTransfers<dim, n_components>::charge(std::size_t batch, Simd *rate) {
  rate += n_conserved(dim) - n_components;
  for (unsigned face = 0; face < n_faces(dim); ++face) {
    gather(batch, face);
    const Simd *taken = gathered.data();
    for (const std::size_t node : links.space().face_nodes(face))
#pragma GCC unroll 5
      for (unsigned c = 0; c < n_components; ++c)
        rate[node * n_conserved(dim) + c] -= *taken++;
  }
}

template <unsigned dim, unsigned n_components>
void FaceTransfers<dim, n_components>::gather(std::size_t batch, unsigned face) {
  const std::size_t n_nodes = face_size / n_components;
  Simd *result = gathered.data();
  for (const LaneGroup &group : links.groups(batch, face)) {
    const LaneShuffle shuffle(group.lanes);
    const Simd *source = group.is_ghost
                             ? &ghost_faces[group.batch * face_size]
                             : taken_by(group.batch) + FaceLinks::neighbour_face(group) * face_size;
    const std::uint16_t *nodes = links.neighbour_face_nodes(group);
    for (std::size_t node = 0; node < n_nodes; ++node) {
      const Simd *values = source + std::size_t{nodes[node]} * n_components;
#pragma GCC unroll 5
      for (unsigned c = 0; c < n_components; ++c)
        shuffle(values[c], result[node * n_components + c]);
    }
    if (group.transform != 0)
      turn_back(group);
  }
}

template <unsigned dim, unsigned n_components>
void FaceTransfers<dim, n_components>::turn_back(const LaneGroup &group) {
  const auto back =
      broadcast<Simd>(transpose(links.space().mesh().coarse().transforms[group.transform].linear));
  const SimdMask is_in_group = group.lanes.mask();
  for (std::size_t first = n_components - 1 - dim; first < face_size; first += n_components) {
    Simd *momentum = &gathered[first];
    const auto turned = back * Vector3Of<Simd>{momentum[0], momentum[1], dim == 3 ? momentum[2] : Simd(0.)};
    for (unsigned axis = 0; axis < dim; ++axis)
      momentum[axis] = select(is_in_group, turned[axis], momentum[axis]);
  }
}

template class FaceTransfers<2, 3>;
template class FaceTransfers<2, 4>;
template class FaceTransfers<3, 4>;
template class FaceTransfers<3, 5>;

} // namespace khamsin::internal
