#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace khamsin::internal {

/// Some of an element's vertices, one bit each, in Gmsh's numbering. The ninth is its centre.
using VertexSet = unsigned;
inline constexpr unsigned centre_vertex = 8;

/// A quadrilateral or hexahedron within an element, of either handedness. Each of its vertices is the
/// centroid of a set.
using ElementPiece = std::array<VertexSet, 8>;

/// A quadrilateral or hexahedron as its own only piece.
ElementPiece whole_element();

/// Empty for a shape that we do not know.
std::vector<VertexSet> element_faces(unsigned dim, unsigned n_element_vertices);

/// Of a solid, each as the digits of its vertices in order round it. A hexahedron's come in opposite pairs,
/// whose vertices correspond.
std::vector<std::string_view> quadrilateral_faces(unsigned n_element_vertices);

/// For each of those faces, whether it is cut into triangles from its first or its second vertex.
enum class Diagonal : std::uint8_t { none, first, second };
using FaceDiagonals = std::array<Diagonal, 6>;

/// One piece at each vertex. An element with diagonals is cut first: a hexahedron with two parallel ones
/// into prisms, and an element with one on each quadrilateral, as a pyramid must have, into tetrahedra.
/// Pieces of neighbouring elements conform.
std::vector<ElementPiece> split_element(unsigned dim, unsigned n_element_vertices,
                                        const FaceDiagonals &diagonals);

} // namespace khamsin::internal
