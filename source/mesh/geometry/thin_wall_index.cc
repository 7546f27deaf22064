#include <khamsin/internal/mesh/geometry/thin_wall_index.h>

#include <khamsin/internal/mesh/geometry/cell_bounds.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>
#include <khamsin/internal/mesh/mesh.h>

#include <tuple>

namespace khamsin::internal {
namespace {

/// The steps in the face's two coordinates and along `direction` that take the face's point at `reference` to
/// the line through `point`, to first order. Not finite if the line is parallel to the face.
Vector3 step_to_line(const CellGeometry &geometry, unsigned face, const Vector3 &reference,
                     const Vector3 &point, const std::optional<Vector3> &direction) {
  const auto [first, second] = face_tangent_axes(face);
  const auto [position, jacobian] = geometry.map(reference);
  const Vector3 u = jacobian.column(first), v = jacobian.column(second);
  return inverse(transpose(Matrix3{{u, v, -direction.value_or(cross(u, v))}})) * (point - position);
}

/// Newton's method, from the face's point nearest to the segment's middle.
bool segment_meets_face(const CellGeometry &geometry, unsigned face, const Vector3 &from, const Vector3 &to) {
  constexpr unsigned projections = 2, most_iterations = 12;
  constexpr double slack = 1e-9; // so that no line slips between two faces
  const auto [first, second] = face_tangent_axes(face);
  Vector3 reference{};
  reference[face_axis(face)] = face_sign(face);
  for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
    const bool is_projecting = iteration < projections;
    const Vector3 step = is_projecting ? step_to_line(geometry, face, reference, 0.5 * (from + to), {})
                                       : step_to_line(geometry, face, reference, from, to - from);
    const double u = reference[first] + step[0], v = reference[second] + step[1];
    if (!std::isfinite(u + v))
      return false;
    if (!is_projecting && std::abs(step[0]) + std::abs(step[1]) < 1e-7)
      return std::max(std::abs(u), std::abs(v)) <= 1 + slack && step[2] >= 0 && step[2] <= 1;
    reference[first] = std::clamp(u, -1.2, 1.2); // further out, the polynomial may fold
    reference[second] = std::clamp(v, -1.2, 1.2);
  }
  return false;
}

} // namespace

ThinWallIndex::ThinWallIndex(const Topology &topology)
    : dim(topology.coarse().dim), round_off(coordinate_round_off(topology.coarse())),
      cells(collect_cells(topology)), tree(bounds()) {
  const std::vector<Isometry> &transforms = topology.coarse().transforms;
  constexpr std::size_t most_combined = 9; // more than three pairs do not meet in a corner
  for (std::size_t pair = 1; pair < transforms.size() && !empty(); pair += 2)
    for (std::size_t known = std::min(images.size(), most_combined); known-- > 0;)
      images.insert(images.end(), {transforms[pair] * images[known], transforms[pair + 1] * images[known]});
}

std::vector<ThinWallIndex::WallCell> ThinWallIndex::collect_cells(const Topology &topology) {
  const CoarseMesh &coarse = topology.coarse();
  std::vector<WallCell> found;
  for (CellIndex parent = 0; parent < coarse.cell_faces.size(); ++parent) {
    const auto &sides = coarse.cell_faces[parent];
    if (std::none_of(sides.begin(), sides.end(), [](const Face &face) { return face.is_thin_wall; }))
      continue;
    for (CellId cell = topology.first_child(parent); cell < topology.first_child(parent + 1); ++cell) {
      unsigned faces = 0;
      for (unsigned f = 0; f < n_faces(coarse.dim); ++f)
        if (sides[f].is_thin_wall && topology.face(cell, f).face.is_thin_wall)
          faces |= 1U << f;
      if (faces != 0)
        found.push_back({cell, faces, topology.geometry(cell)});
    }
  }
  return found;
}

std::vector<BoundingBox> ThinWallIndex::bounds() const {
  std::vector<BoundingBox> boxes;
  boxes.reserve(cells.size());
  for (const WallCell &cell : cells)
    boxes.push_back(cell_bounds(cell.geometry, dim, 1000 * round_off));
  return boxes;
}

bool ThinWallIndex::is_crossed(const Vector3 &from, const Vector3 &to) const {
  BoundingBox box{};
  for (unsigned axis = 0; axis < 3; ++axis)
    std::tie(box.lower[axis], box.upper[axis]) = std::minmax(from[axis], to[axis]);
  bool crosses = false;
  tree.visit_boxes_meeting(box, [&](std::uint32_t index) {
    const WallCell &cell = cells[index];
    for (unsigned f = 0; f < n_faces(dim) && !crosses; ++f)
      crosses = ((cell.faces >> f) & 1U) != 0 && segment_meets_face(cell.geometry, f, from, to);
    return crosses;
  });
  return crosses;
}

bool ThinWallIndex::separates(const Vector3 &from, const Vector3 &to) const {
  const auto in_mesh = [this](const Vector3 &x) { return Vector3{x[0], x[1], dim == 3 ? x[2] : 0.}; };
  return std::any_of(images.begin(), images.end(), [&](const Isometry &image) {
    return is_crossed(in_mesh(image(from)), in_mesh(image(to)));
  });
}

std::vector<CellIndex> ThinWallIndex::hidden_around(const Mesh &mesh, CellIndex cell, unsigned vertex) const {
  std::vector<CellIndex> hidden;
  if (empty())
    return hidden;
  std::vector<TouchingCell> star;
  mesh.vertex_star(cell, vertex, star);
  const auto touches_wall = [&](const TouchingCell &member) {
    for (unsigned f = 0; f < n_faces(dim); ++f)
      if (member.reference[face_axis(f)] == face_sign(f) && mesh.face(member.cell, f).is_thin_wall)
        return true;
    return false;
  };
  if (std::none_of(star.begin(), star.end(), touches_wall))
    return hidden;
  // So near the vertex, the cells' curvature plays no part.
  const auto point_in = [&mesh](const TouchingCell &member) {
    return inverse(member.transform)(mesh.geometry(member.cell).position(0.99 * member.reference));
  };
  const Vector3 eye = point_in(star.front());
  for (const TouchingCell &member : star)
    if (member.cell != cell && separates(eye, point_in(member)))
      hidden.push_back(member.cell);
  return hidden;
}

std::optional<ThinWallIndex::Place> ThinWallIndex::locate(const Vector3 &point) const {
  std::optional<Place> found;
  tree.visit_boxes_around(point, [&](std::uint32_t index) {
    const WallCell &cell = cells[index];
    if (!found || cell.id < found->cell)
      if (const auto preimage = invert_mapping(cell.geometry, dim, point, round_off, Search::quick))
        found = Place{cell.id, preimage->reference};
    return false;
  });
  return found;
}

} // namespace khamsin::internal
