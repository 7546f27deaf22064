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

// A message holds, for each face, its values and then the cell's.
FaceTraces::FaceTraces(const FaceLinks &links, unsigned n_components,
                       std::optional<unsigned> first_vector_component, FaceQuantity quantity)
    : links(links), components(n_components), first_vector_component(first_vector_component),
      n_nodes(links.space().nodes_per_face()), face_size(n_nodes * components),
      exchange(links.space().mesh().communicator(), links.ranks(), message_lengths(links, face_size + 1)),
      sides(links.sides_per_mortar() * face_size, Simd(0.)),
      seen(links.n_mortar_batches() * sides.size(), Simd(0.)),
      seen_cell_values(links.n_mortar_batches() * links.sides_per_mortar(), Simd(0.)) {
  for (const std::vector<CellFace> &faces : links.shared_faces())
    n_ghost_faces += faces.size();
  ghost_cell_values.assign(n_batches_for(n_ghost_faces), Simd(0.));
  ghost_faces.assign(ghost_cell_values.size() * face_size, Simd(0.));
  if (!seen.empty())
    maps.emplace(links.space(), n_components, quantity);
  std::vector<bool> is_listed(links.n_inner_mortar_batches());
  for (std::size_t batch = 0; batch < links.space().n_batches() && !is_listed.empty(); ++batch)
    for (const LaneGroup &group : links.groups(batch))
      if (const std::size_t mortars = group.batch / links.sides_per_mortar();
          group.source == FaceSource::mortar && mortars < is_listed.size() && !is_listed[mortars]) {
        is_listed[mortars] = true;
        inner_mortars.push_back({batch, mortars});
      }
}

void FaceTraces::read_from(const Simd *values, CellLayout layout, const Simd *own_cell_values) {
  const DgSpace &space = links.space();
  cells = values;
  batch_size =
      components * (layout == CellLayout::nodes ? space.nodes_per_cell() : n_faces(space.dim()) * n_nodes);
  node_orders = links.node_orders(layout);
  cell_values = {own_cell_values, ghost_cell_values.data(), seen_cell_values.data()};
}

void FaceTraces::start_exchange(const NodalField &field, const Simd *own_cell_values) {
  KHAMSIN_ASSERT(field.values_per_batch() == links.space().nodes_per_cell() * components,
                 "a field has as many components as the traces that carry it");
  read_from(field.batch(0), CellLayout::nodes, own_cell_values);
  start_exchange();
}

void FaceTraces::start_exchange() {
  send();
  update_mortars(0, links.n_inner_mortar_batches());
}

void FaceTraces::send() {
  double *message = exchange.outgoing();
  for (const std::vector<CellFace> &faces : links.shared_faces())
    for (const auto &[cell, face] : faces) {
      const double *values = lanes(cells + cell / simd_width * batch_size) + cell % simd_width;
      for (const std::size_t node :
           std::span(node_orders + FaceLinks::node_order(face, {}) * n_nodes, n_nodes))
        for (std::size_t c = 0; c < components; ++c)
          *message++ = values[(node * components + c) * simd_width];
      *message++ = cell_values.front() == nullptr ? 0. : lanes(cell_values.front())[cell];
    }
  exchange.start();
}

void FaceTraces::finish_exchange() {
  const double *message = exchange.finish();
  for (std::size_t ghost = 0; ghost < n_ghost_faces; ++ghost) {
    double *values = lanes(&ghost_faces[ghost / simd_width * face_size]) + ghost % simd_width;
    for (std::size_t i = 0; i < face_size; ++i)
      values[i * simd_width] = *message++;
    lanes(ghost_cell_values.data())[ghost] = *message++;
  }
  update_mortars(links.n_inner_mortar_batches(), links.n_mortar_batches());
}

void FaceTraces::update_mortars(std::size_t first_batch, std::size_t end_batch) {
  const unsigned n_sides = links.sides_per_mortar();
  for (std::size_t batch = first_batch; batch < end_batch; ++batch) {
    std::array<Simd, 1 + n_subfaces(3)> held;
    held.fill(Simd(0.));
    if (components == 4) // the conserved variables in 2D and 3D
      gather_sides<4>(batch, held.data());
    else if (components == 5)
      gather_sides<5>(batch, held.data());
    else
      gather_sides<0>(batch, held.data());
    Simd *result = &seen[batch * sides.size()];
    if (mortar_rule) {
      mortar_rule(batch, sides.data(), result);
    } else if (maps) {
      maps->to_fine(sides.data(), result + face_size);
      maps->to_coarse(&sides[face_size], result);
    }
    if (cell_values.front() == nullptr)
      continue;
    Simd *by_side = &seen_cell_values[batch * n_sides];
    std::fill_n(by_side + 1, n_sides - 1, held[0]);
    by_side[0] = held[1];
    for (unsigned side = 2; side < n_sides; ++side)
      by_side[0] = max(by_side[0], held[side]);
  }
}

template <unsigned n_components>
void FaceTraces::gather_sides(std::size_t mortar_batch, Simd *values_of_sides) {
  for (unsigned side = 0; side < links.sides_per_mortar(); ++side)
    for (const LaneGroup &group : links.mortar_groups(mortar_batch, side)) {
      gather_group<n_components>(group, seen.data(), &sides[side * face_size]);
      if (cell_values.front() != nullptr)
        gather_cell_value(group, values_of_sides[side]);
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
