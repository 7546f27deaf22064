#pragma once

#include <khamsin/internal/mesh/cell_geometry.h>
#include <khamsin/internal/mesh/coarse_mesh.h>

namespace khamsin::internal {

/// Names a cell of the refined mesh whatever the partition: the coarse cell's index, then the Z-order
/// position within it.
using CellId = std::uint64_t;

/// A Face whose neighbour may belong to any rank.
struct GlobalFace {
  CellId neighbour = 0;
  Face face; ///< `face.neighbour` only tells whether there is one
};

/// A cell that touches a vertex of another.
struct VertexNeighbour {
  CellId cell;
  unsigned vertex;    ///< its own number for that vertex
  Isometry transform; ///< takes the other cell's points to this one's; not the identity across periodic faces
};

/// Answers for any cell of the refined mesh, on any rank, without communication.
class Topology {
public:
  explicit Topology(CoarseMesh coarse);

  const CoarseMesh &coarse() const { return coarse_mesh; }
  CellId n_cells() const { return CellId{coarse_mesh.cell_faces.size()} << child_bits; }
  CellIndex coarse_cell(CellId cell) const { return static_cast<CellIndex>(cell >> child_bits); }
  CellId first_child(CellIndex coarse_cell) const { return CellId{coarse_cell} << child_bits; }

  GlobalFace face(CellId cell, unsigned face) const;
  CellGeometry geometry(CellId cell) const;

  /// Replaces `star` with the cells around a vertex, `cell` itself first. A cell appears once for each of its
  /// periodic images that touches the vertex.
  void vertex_star(CellId cell, unsigned vertex, std::vector<VertexNeighbour> &star) const;

  /// For messages: "element 12 near (0.1, 0.2)".
  std::string describe(CellId cell) const;

private:
  using Lattice = std::array<std::uint32_t, 3>;
  Lattice lattice_position(CellId cell) const;
  CellId cell_at(CellIndex coarse_cell, const Lattice &position) const;

  CoarseMesh coarse_mesh;
  unsigned child_bits;
  std::vector<double> geometry_nodes;
};

/// "(x, y)" or "(x, y, z)", for messages.
std::string describe_point(const Vector3 &point, unsigned dim);

} // namespace khamsin::internal
