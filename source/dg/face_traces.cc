#include <khamsin/internal/dg/face_traces.h>

#include <khamsin/internal/base/assertion.h>

namespace khamsin::internal {
namespace {

std::vector<std::size_t> message_lengths(const FaceLinks &links, std::size_t values_per_face) {
  std::vector<std::size_t> lengths;
  lengths.reserve(links.ranks().size());
  for (const std::vector<CellFace> &faces : links.shared_faces())
    lengths.push_back(faces.size() * values_per_face);
  return lengths;
}

} // namespace

FaceTraces::FaceTraces(const FaceLinks &links, unsigned n_components,
                       std::optional<unsigned> first_vector_component)
    : links(links), components(n_components), first_vector_component(first_vector_component),
      ghost_batch_size(links.space().nodes_per_face() * n_components + 1),
      exchange(links.space().mesh().communicator(), links.ranks(), message_lengths(links, ghost_batch_size)) {
  for (const std::vector<CellFace> &faces : links.shared_faces())
    n_ghost_faces += faces.size();
  ghost_faces.assign(n_batches_for(n_ghost_faces) * ghost_batch_size, Simd(0.));
}

void FaceTraces::start_exchange(const NodalField &new_field, const Simd *new_cell_values) {
  KHAMSIN_ASSERT(new_field.values_per_batch() == links.space().nodes_per_cell() * components,
                 "a field has as many components as the traces that carry it");
  field = &new_field;
  cell_values = new_cell_values;
  double *message = exchange.outgoing();
  for (const std::vector<CellFace> &faces : links.shared_faces())
    for (const auto &[cell, face] : faces) {
      const double *values = field->cell(cell);
      for (const std::size_t node : links.space().face_nodes(face))
        for (unsigned c = 0; c < components; ++c)
          *message++ = values[(node * components + c) * simd_width];
      *message++ = cell_values == nullptr ? 0. : lanes(cell_values)[cell];
    }
  exchange.start();
}

void FaceTraces::finish_exchange() {
  const double *message = exchange.finish();
  for (std::size_t ghost = 0; ghost < n_ghost_faces; ++ghost) {
    double *values = lanes(&ghost_faces[ghost / simd_width * ghost_batch_size]) + ghost % simd_width;
    for (std::size_t i = 0; i < ghost_batch_size; ++i)
      values[i * simd_width] = *message++;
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
