#include <khamsin/internal/mesh/forest/topology.h>

#include <fmt/core.h>

#include <algorithm>
#include <bit>

namespace khamsin::internal {
namespace {

// Images of one vertex in one cell can differ only by a rotation about that vertex.
bool is_same_turn(const Isometry &a, const Isometry &b) {
  const Matrix3 gap = a.linear - b.linear;
  return dot(gap[0], gap[0]) + dot(gap[1], gap[1]) + dot(gap[2], gap[2]) < 1e-8;
}

// Around the axis of a periodic sector whose angle does not divide the circle, the images never close.
constexpr unsigned most_images_of_a_vertex = 72;

} // namespace

Topology::Topology(CoarseMesh coarse)
    : coarse_mesh(std::move(coarse)), child_bits(coarse_mesh.dim * coarse_mesh.refinements),
      geometry_nodes(gauss_lobatto(coarse_mesh.order + 1).points) {}

unsigned Topology::deepest_level() const {
  const unsigned dim = coarse_mesh.dim, p4est_levels = dim == 2 ? 29 : 18;
  const auto spare_bits = static_cast<unsigned>(position_bits - std::bit_width(n_base_cells()));
  return std::min({highest_level, spare_bits / dim, p4est_levels - coarse_mesh.refinements});
}

Topology::Lattice Topology::lattice_position(CellId cell) const {
  Lattice position{};
  for (unsigned level = 0, depth = coarse_mesh.refinements + level_of(cell); level < depth; ++level)
    for (unsigned axis = 0; axis < coarse_mesh.dim; ++axis, cell >>= 1U)
      position[axis] |= static_cast<std::uint32_t>(cell & 1U) << level;
  return position;
}

CellId Topology::cell_at(CellIndex coarse_cell, unsigned level, const Lattice &position) const {
  CellId cell = cell_id(level, first_child(coarse_cell) << (coarse_mesh.dim * level));
  for (unsigned digit = 0, bit = 0; digit < coarse_mesh.refinements + level; ++digit)
    for (unsigned axis = 0; axis < coarse_mesh.dim; ++axis, ++bit)
      cell |= CellId{(position[axis] >> digit) & 1U} << bit;
  return cell;
}

GlobalFace Topology::face(CellId cell, unsigned face) const {
  const unsigned dim = coarse_mesh.dim, level = level_of(cell);
  const CellIndex parent = coarse_cell(cell);
  // The bits of one coordinate, among which a carry or borrow runs as in a plain number.
  const CellId within_tree = (CellId{1} << (child_bits + dim * level)) - 1;
  const CellId mask =
      ((dim == 2 ? 0x5555555555555555U : 0x1249249249249249U) << face_axis(face)) & within_tree;
  const CellId coordinate = cell & mask;
  if (coordinate != face_side(face) * mask) {
    const CellId moved = face_side(face) == 0 ? coordinate - 1 : (coordinate | ~mask) + 1;
    return {(cell & ~mask) | (moved & mask), {parent, 0, 0, {static_cast<std::uint8_t>(face ^ 1U), {}}}};
  }
  const Face &outer = coarse_mesh.cell_faces[parent][face];
  if (outer.at_boundary())
    return {0, outer};
  if (outer.pairing.neighbour_face == (face ^ 1U) && outer.pairing.orientation.index() == 0)
    return {cell_id(level, first_child(outer.neighbour) << (dim * level)) | ((cell ^ mask) & within_tree),
            outer};
  const std::uint32_t last = (1U << (coarse_mesh.refinements + level)) - 1;
  return {cell_at(outer.neighbour, level, outer.pairing.across(face, lattice_position(cell), 0U, last)),
          outer};
}

CellGeometry Topology::geometry(CellId cell) const {
  const Lattice position = lattice_position(base_of(cell, coarse_mesh.dim));
  const double width = 2. / (1U << coarse_mesh.refinements);
  const unsigned n = coarse_mesh.order + 1;
  std::vector<Vector3> nodes(power(n, coarse_mesh.dim));
  for (unsigned node = 0; node < nodes.size(); ++node) {
    Vector3 reference{};
    for (unsigned axis = 0, rest = node; axis < coarse_mesh.dim; ++axis, rest /= n)
      reference[axis] = (-1 + width * (position[axis] + 0.5)) + 0.5 * width * geometry_nodes[rest % n];
    nodes[node] = coarse_mesh.position(coarse_cell(cell), reference);
  }
  return geometry(cell, {coarse_mesh.dim, coarse_mesh.order, nodes});
}

CellGeometry Topology::geometry(CellId cell, const CellGeometry &base) const {
  return level_of(cell) == 0
             ? base
             : base.part(point_in_base(cell, {}, coarse_mesh.dim), 1. / (1U << level_of(cell)));
}

void Topology::vertex_star(CellId cell, unsigned vertex, std::vector<VertexNeighbour> &star) const {
  star.assign(1, {cell, vertex, {}});
  for (std::size_t visited = 0; visited < star.size(); ++visited) {
    const VertexNeighbour current = star[visited];
    const Lattice corner{current.vertex & 1U, (current.vertex >> 1U) & 1U, (current.vertex >> 2U) & 1U};
    for (unsigned axis = 0; axis < coarse_mesh.dim; ++axis) {
      const unsigned crossed = 2 * axis + corner[axis];
      const auto [neighbour, link] = face(current.cell, crossed);
      if (link.at_boundary())
        continue;
      const Lattice beyond = link.pairing.across(crossed, corner, 0U, 1U);
      const VertexNeighbour next{neighbour, beyond[0] + 2 * beyond[1] + 4 * beyond[2],
                                 link.transform == 0
                                     ? current.transform
                                     : coarse_mesh.transforms[link.transform] * current.transform};
      unsigned images = 0;
      const bool is_known = std::any_of(star.begin(), star.end(), [&](const VertexNeighbour &known) {
        return known.cell == next.cell && known.vertex == next.vertex &&
               (is_same_turn(known.transform, next.transform) || ++images == most_images_of_a_vertex);
      });
      if (!is_known)
        star.push_back(next);
    }
  }
}

std::string Topology::describe(CellId cell, const Vector3 &centre) const {
  const std::string place = describe_point(centre, coarse_mesh.dim);
  if (coarse_mesh.element_numbers.empty())
    return fmt::format("the cell near {}", place);
  return fmt::format("element {} near {}", coarse_mesh.element_numbers[coarse_cell(cell)], place);
}

std::string describe_point(const Vector3 &point, unsigned dim) {
  return dim == 2 ? fmt::format("({:.6g}, {:.6g})", point[0], point[1])
                  : fmt::format("({:.6g}, {:.6g}, {:.6g})", point[0], point[1], point[2]);
}

} // namespace khamsin::internal
