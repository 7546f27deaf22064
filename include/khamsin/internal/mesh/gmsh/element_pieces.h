#pragma once

#include <array>
#include <vector>

namespace khamsin::internal {

/// Some of an element's vertices, one bit each, in Gmsh's numbering.
using VertexSet = unsigned;

/// A quadrilateral or hexahedron within an element, of either handedness. Each of its vertices is the
/// centroid of a vertex, an edge, a face or the whole of the element.
using ElementPiece = std::array<VertexSet, 8>;

/// A quadrilateral or hexahedron as its own only piece.
ElementPiece whole_element();

/// One piece at each vertex of a triangle, quadrilateral, tetrahedron, prism or hexahedron. Pieces of
/// neighbouring elements conform. Any other shape has none.
std::vector<ElementPiece> split_element(unsigned dim, unsigned n_element_vertices);

} // namespace khamsin::internal
