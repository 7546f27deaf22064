#include <khamsin/internal/mesh/edge_directions.h>

namespace khamsin::internal {

// Opposite edges of a cell point the same way, so one choice runs along a whole ribbon of cells. In the plane
// a ribbon that closes has no twist, and the choices never conflict.
std::vector<unsigned> axes_to_reverse(const CoarseMesh &mesh) {
  std::vector<unsigned> reversed(mesh.cell_faces.size(), 0), decided(reversed);
  std::vector<std::pair<CellIndex, unsigned>> ribbon_ends;
  const auto decide = [&](CellIndex cell, unsigned axis, bool reverse) {
    if (((decided[cell] >> axis) & 1U) != 0)
      return;
    decided[cell] |= 1U << axis;
    reversed[cell] |= (reverse ? 1U : 0U) << axis;
    ribbon_ends.emplace_back(cell, axis);
  };
  for (std::size_t start = 0; start < 2 * reversed.size(); ++start) {
    decide(start / 2, start % 2, false);
    while (!ribbon_ends.empty()) {
      const auto [cell, axis] = ribbon_ends.back();
      ribbon_ends.pop_back();
      const bool is_reversed = ((reversed[cell] >> axis) & 1U) != 0;
      for (unsigned side = 0; side < 2; ++side)
        if (const Face &face = mesh.cell_faces[cell][2 * (1 - axis) + side]; !face.at_boundary())
          decide(face.neighbour, 1 - face_axis(face.pairing.neighbour_face),
                 is_reversed != face.pairing.orientation.first_reversed);
    }
  }
  return reversed;
}

} // namespace khamsin::internal
