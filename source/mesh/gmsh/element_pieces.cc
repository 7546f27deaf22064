#include <khamsin/internal/mesh/gmsh/element_pieces.h>

#include <khamsin/internal/mesh/reference_cell.h>

#include <map>

namespace khamsin::internal {
namespace {

std::vector<VertexSet> element_faces(unsigned dim, unsigned n_element_vertices) {
  const std::map<std::array<unsigned, 2>, std::vector<VertexSet>> faces{
      {{2, 3}, {0b011, 0b110, 0b101}},
      {{2, 4}, {0b0011, 0b0110, 0b1100, 0b1001}},
      {{3, 4}, {0b0111, 0b1011, 0b1101, 0b1110}},
      {{3, 6}, {0b000'111, 0b111'000, 0b011'011, 0b110'110, 0b101'101}},
      {{3, 8}, {0b0000'1111, 0b1111'0000, 0b0011'0011, 0b0110'0110, 0b1100'1100, 0b1001'1001}}};
  const auto entry = faces.find({dim, n_element_vertices});
  return entry == faces.end() ? std::vector<VertexSet>() : entry->second;
}

} // namespace

ElementPiece whole_element() {
  return {1U << 0U, 1U << 1U, 1U << 3U, 1U << 2U, 1U << 4U, 1U << 5U, 1U << 7U, 1U << 6U};
}

// Exactly dim faces meet at each vertex of these shapes. They become the piece's lower faces, so each vertex
// of the piece belongs to the intersection of those it lies on.
std::vector<ElementPiece> split_element(unsigned dim, unsigned n_element_vertices) {
  const std::vector<VertexSet> faces = element_faces(dim, n_element_vertices);
  std::vector<ElementPiece> pieces(faces.empty() ? 0 : n_element_vertices);
  for (unsigned vertex = 0; vertex < pieces.size(); ++vertex) {
    pieces[vertex].fill((1U << n_element_vertices) - 1);
    unsigned axis = 0;
    for (const VertexSet face : faces) {
      if (((face >> vertex) & 1U) == 0)
        continue;
      for (unsigned v = 0; v < n_vertices(dim); ++v)
        if (((v >> axis) & 1U) == 0)
          pieces[vertex][v] &= face;
      ++axis;
    }
  }
  return pieces;
}

} // namespace khamsin::internal
