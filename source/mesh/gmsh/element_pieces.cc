#include <khamsin/internal/mesh/gmsh/element_pieces.h>

#include <khamsin/internal/mesh/reference_cell.h>

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

namespace khamsin::internal {
namespace {

/// A simpler element within one: which of its vertices it has, in Gmsh's order.
using ElementPart = std::vector<unsigned>;

/// One of the two triangles of a cut face.
ElementPart half_face(std::string_view face, Diagonal diagonal, unsigned half) {
  ElementPart triangle;
  for (unsigned corner = 0; corner < 3; ++corner)
    triangle.push_back(face[(corner + 2 * half + (diagonal == Diagonal::second ? 1 : 0)) % 4] - '0');
  return triangle;
}

/// Tetrahedra from one vertex to all triangles that it is not on. All its faces' diagonals must meet there,
/// which is so for the centre at least.
std::vector<ElementPart> cut_into_tetrahedra(unsigned n_element_vertices, const FaceDiagonals &diagonals) {
  std::vector<ElementPart> triangles;
  for (const VertexSet face : element_faces(3, n_element_vertices))
    if (std::popcount(face) == 3) {
      ElementPart &triangle = triangles.emplace_back();
      for (VertexSet rest = face; rest != 0; rest &= rest - 1)
        triangle.push_back(std::countr_zero(rest));
    }
  VertexSet fit = ((1U << n_element_vertices) - 1) | (1U << centre_vertex);
  const std::vector<std::string_view> faces = quadrilateral_faces(n_element_vertices);
  for (unsigned face = 0; face < faces.size(); ++face)
    for (unsigned half = 0; half < 2; ++half)
      fit &= ~(1U << triangles.emplace_back(half_face(faces[face], diagonals[face], half))[1]);
  const unsigned tip = std::countr_zero(fit);
  std::erase_if(triangles,
                [tip](const ElementPart &triangle) { return std::ranges::count(triangle, tip) > 0; });
  for (ElementPart &triangle : triangles)
    triangle.push_back(tip);
  return triangles;
}

std::vector<ElementPart> cut_element(unsigned n_element_vertices, const FaceDiagonals &diagonals) {
  const auto n_cut = 6 - std::ranges::count(diagonals, Diagonal::none);
  if (n_cut == 0) {
    ElementPart whole(n_element_vertices);
    std::iota(whole.begin(), whole.end(), 0);
    return {whole};
  }
  if (n_element_vertices != 8 || n_cut != 2)
    return cut_into_tetrahedra(n_element_vertices, diagonals);
  const std::vector<std::string_view> faces = quadrilateral_faces(n_element_vertices);
  std::vector<ElementPart> prisms(2);
  for (unsigned face = 0; face < faces.size(); ++face)
    for (unsigned half = 0; half < 2 && diagonals[face] != Diagonal::none; ++half)
      std::ranges::copy(half_face(faces[face], diagonals[face], half), std::back_inserter(prisms[half]));
  return prisms;
}

} // namespace

ElementPiece whole_element() {
  return {1U << 0U, 1U << 1U, 1U << 3U, 1U << 2U, 1U << 4U, 1U << 5U, 1U << 7U, 1U << 6U};
}

std::vector<VertexSet> element_faces(unsigned dim, unsigned n_element_vertices) {
  static const std::map<std::array<unsigned, 2>, std::vector<VertexSet>> faces{
      {{2, 3}, {0b011, 0b110, 0b101}},
      {{2, 4}, {0b0011, 0b0110, 0b1100, 0b1001}},
      {{3, 4}, {0b0111, 0b1011, 0b1101, 0b1110}},
      {{3, 5}, {0b0'1111, 0b1'0011, 0b1'0110, 0b1'1100, 0b1'1001}},
      {{3, 6}, {0b000'111, 0b111'000, 0b011'011, 0b110'110, 0b101'101}},
      {{3, 8}, {0b0000'1111, 0b1111'0000, 0b0011'0011, 0b0110'0110, 0b1100'1100, 0b1001'1001}}};
  const auto entry = faces.find({dim, n_element_vertices});
  return entry == faces.end() ? std::vector<VertexSet>() : entry->second;
}

std::vector<std::string_view> quadrilateral_faces(unsigned n_element_vertices) {
  switch (n_element_vertices) {
  case 5:
    return {"0123"};
  case 6:
    return {"0143", "1254", "2035"};
  case 8:
    return {"0123", "4567", "0154", "3267", "0374", "1265"};
  default:
    return {};
  }
}

// Exactly dim faces meet at each vertex of a part. They become the piece's lower faces, so each vertex of the
// piece belongs to the intersection of those it lies on.
std::vector<ElementPiece> split_element(unsigned dim, unsigned n_element_vertices,
                                        const FaceDiagonals &diagonals) {
  std::vector<ElementPiece> pieces;
  for (const ElementPart &part : cut_element(n_element_vertices, diagonals)) {
    const auto in_element = [&part](VertexSet of_part) {
      VertexSet vertices = 0;
      for (unsigned v = 0; v < part.size(); ++v)
        vertices |= ((of_part >> v) & 1U) << part[v];
      return vertices;
    };
    for (unsigned vertex = 0; vertex < part.size(); ++vertex) {
      ElementPiece &piece = pieces.emplace_back();
      piece.fill(in_element(~0U));
      unsigned axis = 0;
      for (const VertexSet face : element_faces(dim, part.size())) {
        if (((face >> vertex) & 1U) == 0)
          continue;
        for (unsigned v = 0; v < n_vertices(dim); ++v)
          if (((v >> axis) & 1U) == 0)
            piece[v] &= in_element(face);
        ++axis;
      }
    }
  }
  return pieces;
}

} // namespace khamsin::internal
