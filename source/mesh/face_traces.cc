#include <khamsin/internal/mesh/face_traces.h>

namespace khamsin::internal {

FaceTraces::FaceTraces(const FaceLinks &links, unsigned n_components,
                       std::optional<unsigned> first_vector_component)
    : links(links), components(n_components), first_vector_component(first_vector_component),
      ghost_batch_size(links.space().nodes_per_face() * n_components + 1),
      exchange(links.space().mesh().communicator(), links.ranks()) {
  std::size_t n_ghost_faces = 0;
  for (std::size_t neighbour = 0; neighbour < links.ranks().size(); ++neighbour) {
    n_ghost_faces += links.shared_faces()[neighbour].size();
    exchange.outgoing(neighbour).resize(links.shared_faces()[neighbour].size() * ghost_batch_size);
  }
  ghost_faces.assign(n_batches_for(n_ghost_faces) * ghost_batch_size, Simd(0.));
}

void FaceTraces::start_exchange(const NodalField &new_field, const Simd *new_cell_values) {
  field = &new_field;
  cell_values = new_cell_values;
  for (std::size_t neighbour = 0; neighbour < links.ranks().size(); ++neighbour) {
    double *message = exchange.outgoing(neighbour).data();
    for (const auto &[cell, face] : links.shared_faces()[neighbour]) {
      const double *values = field->cell(cell);
      for (const std::size_t node : links.space().face_nodes(face))
        for (unsigned c = 0; c < components; ++c)
          *message++ = values[(node * components + c) * simd_width];
      *message++ = cell_values == nullptr ? 0. : lanes(cell_values)[cell];
    }
  }
  exchange.start();
}

void FaceTraces::finish_exchange() {
  exchange.finish();
  std::size_t ghost = 0;
  for (std::size_t neighbour = 0; neighbour < links.ranks().size(); ++neighbour) {
    const double *message = exchange.incoming(neighbour).data();
    for (const std::size_t end = ghost + links.shared_faces()[neighbour].size(); ghost < end; ++ghost) {
      double *values = lanes(&ghost_faces[ghost / simd_width * ghost_batch_size]) + ghost % simd_width;
      for (std::size_t i = 0; i < ghost_batch_size; ++i)
        values[i * simd_width] = *message++;
    }
  }
}

void FaceTraces::turn_back(const LaneGroup &group, Simd *vectors) const {
  const DgSpace &space = links.space();
  const auto back = broadcast<Simd>(transpose(space.mesh().coarse().transforms[group.transform].linear));
  const SimdMask is_in_group = group.lanes.mask();
  for (unsigned node = 0; node < space.nodes_per_face(); ++node, vectors += components) {
    const auto turned =
        back * Vector3Of<Simd>{vectors[0], vectors[1], space.dim() == 3 ? vectors[2] : Simd(0.)};
    for (unsigned axis = 0; axis < space.dim(); ++axis)
      vectors[axis] = select(is_in_group, turned[axis], vectors[axis]);
  }
}

} // namespace khamsin::internal
