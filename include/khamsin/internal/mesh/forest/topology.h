#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>
#include <khamsin/internal/mesh/forest/cell_id.h>
#include <khamsin/internal/mesh/geometry/cell_geometry.h>

namespace khamsin::internal {

/// A Face, with the cell of the same level beyond it.
struct GlobalFace {
  CellId neighbour = 0;
  Face face; ///< `face.neighbour` only tells whether there is one
};

/// A cell that shares a vertex with another of its level.
struct VertexNeighbour {
  CellId cell;
  unsigned vertex;    ///< its own number for that vertex
  Isometry transform; ///< takes the other cell's points to this one's; not the identity across periodic faces
};

/// The arithmetic of the trees that grow from the coarse mesh: where a cell of any level would lie, and next
/// to which. It does not know what cells exist.
class Topology {
public:
  explicit Topology(CoarseMesh coarse);

  const CoarseMesh &coarse() const { return coarse_mesh; }
  CellId n_base_cells() const { return CellId{coarse_mesh.cell_faces.size()} << child_bits; }
  /// The highest level that ids and p4est have room for.
  unsigned deepest_level() const;
  CellIndex coarse_cell(CellId cell) const {
    return static_cast<CellIndex>(base_of(cell, coarse_mesh.dim) >> child_bits);
  }
  /// In the base mesh.
  CellId first_child(CellIndex coarse_cell) const { return CellId{coarse_cell} << child_bits; }

  GlobalFace face(CellId cell, unsigned face) const;
  /// A base cell samples the coarse mesh's map, and its descendants restrict it.
  CellGeometry geometry(CellId cell) const;
  CellGeometry geometry(CellId cell, const CellGeometry &base) const;

  /// Replaces `star` with the cells around a vertex, `cell` itself first. A cell appears once for each of its
  /// periodic images that touches the vertex.
  void vertex_star(CellId cell, unsigned vertex, std::vector<VertexNeighbour> &star) const;

  /// For messages: "element 12 near (0.1, 0.2)".
  std::string describe(CellId cell, const Vector3 &centre) const;

private:
  using Lattice = std::array<std::uint32_t, 3>;
  Lattice lattice_position(CellId cell) const;
  CellId cell_at(CellIndex coarse_cell, unsigned level, const Lattice &position) const;

  CoarseMesh coarse_mesh;
  unsigned child_bits;
  std::vector<double> geometry_nodes;
};

/// "(x, y)" or "(x, y, z)", for messages.
std::string describe_point(const Vector3 &point, unsigned dim);

} // namespace khamsin::internal
