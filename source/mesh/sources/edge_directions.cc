#include <khamsin/internal/mesh/sources/edge_directions.h>

#include <khamsin/internal/mesh/sources/face_connection.h>

#include <algorithm>
#include <span>

namespace khamsin::internal {

// Parallel edges of a cell point the same way, so one choice runs through a whole sheet of cells (Agelek et
// al. 2017, ACM Trans. Math. Softw. 44).
std::vector<unsigned> axes_to_reverse(const CoarseMesh &mesh) {
  std::vector<unsigned> reversed(mesh.cell_faces.size(), 0), decided(reversed);
  std::vector<std::pair<CellIndex, unsigned>> front;
  const auto decide = [&](CellIndex cell, unsigned axis, bool reverse) {
    if (((decided[cell] >> axis) & 1U) != 0)
      return;
    decided[cell] |= 1U << axis;
    reversed[cell] |= (reverse ? 1U : 0U) << axis;
    front.emplace_back(cell, axis);
  };
  for (std::size_t start = 0; start < mesh.dim * reversed.size(); ++start) {
    decide(start / mesh.dim, start % mesh.dim, false);
    while (!front.empty()) {
      const auto [cell, axis] = front.back();
      front.pop_back();
      const double sign = ((reversed[cell] >> axis) & 1U) != 0 ? -1 : 1;
      for (unsigned f = 0; f < n_faces(mesh.dim); ++f) {
        const Face &face = mesh.cell_faces[cell][f];
        if (face.at_boundary() || face_axis(f) == axis)
          continue;
        const Vector3 direction = face.pairing.point_across(f, sign * Matrix3::identity()[axis]);
        for (const unsigned tangent : face_tangent_axes(face.pairing.neighbour_face))
          if (direction[tangent] != 0)
            decide(face.neighbour, tangent, direction[tangent] < 0);
      }
    }
  }
  return reversed;
}

StraightCells cut_where_edges_disagree(const CoarseMesh &mesh) {
  std::vector<bool> is_on_cut(mesh.vertices.size());
  for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f) {
      const Face &face = mesh.cell_faces[cell][f];
      const FaceOrientation orientation = face.pairing.orientation;
      if (face.transform == 0 && (orientation.first_reversed || orientation.second_reversed))
        for (unsigned corner = 0; corner < n_vertices(mesh.dim - 1); ++corner)
          is_on_cut[mesh.cell_vertices[cell][face_vertex(f, corner)]] = true;
    }

  StraightCells cut{{}, mesh.cell_vertices};
  std::vector<std::uint32_t> kept_index(mesh.vertices.size(), no_cell);
  for (auto &cell : cut.cell_vertices) {
    const std::span vertices(cell.data(), n_vertices(mesh.dim));
    // p4est cannot balance across faces that share only some of their vertices, so whole cells come loose.
    const bool is_loose =
        std::any_of(vertices.begin(), vertices.end(), [&](std::uint32_t v) { return is_on_cut[v]; });
    for (std::uint32_t &vertex : vertices) {
      std::uint32_t own_index = no_cell;
      std::uint32_t &index = is_loose ? own_index : kept_index[vertex];
      if (index == no_cell) {
        index = static_cast<std::uint32_t>(cut.vertices.size());
        cut.vertices.push_back(mesh.vertices[vertex]);
      }
      vertex = index;
    }
  }
  return cut;
}

} // namespace khamsin::internal
