// The members of Mesh that find a cell's neighbours, whatever their level.

#include <khamsin/internal/mesh/mesh.h>

#include <khamsin/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {

void Mesh::link_face(CellIndex cell, unsigned f) {
  const CellId id = ids[cell];
  const auto [beyond, link] = trees->face(id, f);
  Face &face = faces[cell * faces_per_cell + f] = link;
  if (link.at_boundary() || (face.neighbour = find(beyond)) != no_cell)
    return;
  if (level_of(id) > 0 && (face.neighbour = find(parent_of(beyond, dim()))) != no_cell) {
    face.beyond = Beyond::coarser;
    face.subface = face_corner(link.pairing.neighbour_face, child_number(beyond, dim()));
    return;
  }
  face.beyond = Beyond::finer;
  face.first_finer = static_cast<std::uint32_t>(finer_cells.size());
  unsigned n_found = 0;
  for (unsigned subface = 0; subface < n_subfaces(dim()); ++subface) {
    const CellIndex child =
        find(child_of(beyond, link.pairing.vertex_across(f, face_vertex(f, subface)), dim()));
    finer_cells.push_back(child == no_cell ? unknown_cell : child);
    n_found += child == no_cell ? 0 : 1;
  }
  face.neighbour = finer_cells[face.first_finer];
  if (is_owned(cell) && n_found < n_subfaces(dim()))
    throw RunError(fmt::format("The triangulation lacks a neighbour of {}, or has one that differs by more "
                               "than one level.",
                               describe(cell)));
  if (n_found == 0) {
    finer_cells.resize(face.first_finer);
    face.beyond = Beyond::unknown;
  }
}

Location Mesh::find(CellId id, const Vector3 &reference) const {
  Location place{find(id), reference};
  for (CellId cell = id; place.cell == no_cell && level_of(cell) > 0;) {
    place.reference = point_in_parent(place.reference, child_number(cell, dim()), dim());
    place.cell = find(cell = parent_of(cell, dim()));
  }
  if (place.cell != no_cell)
    return place;
  place.reference = reference;
  for (CellId cell = id; place.cell == no_cell && level_of(cell) < most_levels;) {
    const unsigned child = child_holding(place.reference, dim());
    place = {find(cell = child_of(cell, child, dim())), point_in_child(place.reference, child, dim())};
  }
  return place;
}

std::span<const CellIndex> Mesh::neighbours(CellIndex cell, unsigned f) const {
  const Face &link = face(cell, f);
  if (link.beyond == Beyond::finer)
    return {&finer_cells[link.first_finer], n_subfaces(dim())};
  return {&link.neighbour, link.at_boundary() || link.beyond == Beyond::unknown ? 0U : 1U};
}

Location Mesh::across(CellIndex cell, unsigned f, const Vector3 &reference) const {
  const Face &link = face(cell, f);
  const Vector3 point = link.pairing.point_across(f, reference);
  if (link.beyond == Beyond::coarser)
    return {link.neighbour,
            point_in_parent(point, face_vertex(link.pairing.neighbour_face, link.subface), dim())};
  if (link.beyond != Beyond::finer)
    return {link.neighbour, point};
  const unsigned subface = face_corner(f, child_holding(reference, dim()));
  return {finer_cells[link.first_finer + subface],
          point_in_child(point, link.pairing.vertex_across(f, face_vertex(f, subface)), dim())};
}

void Mesh::vertex_star(CellIndex cell, unsigned vertex, std::vector<TouchingCell> &star) const {
  static thread_local std::vector<VertexNeighbour> of_same_level;
  trees->vertex_star(ids[cell], vertex, of_same_level);
  star.clear();
  for (const VertexNeighbour &member : of_same_level) {
    const auto [found, reference] = find(member.cell, reference_vertex(dim(), member.vertex));
    // Around a hanging vertex, several of them lie in one coarser cell.
    const auto is_same = [&, found = found, reference = reference](const TouchingCell &known) {
      const Matrix3 gap = known.transform.linear - member.transform.linear;
      return known.cell == found && norm(known.reference - reference) == 0 &&
             norm(gap[0]) + norm(gap[1]) + norm(gap[2]) < 1e-4;
    };
    if (found != no_cell && (level(found) >= level(cell) || std::ranges::none_of(star, is_same)))
      star.push_back({found, reference, member.transform});
  }
}

} // namespace khamsin::internal
