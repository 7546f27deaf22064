#pragma once

#include <khamsin/internal/mesh/mesh.h>

#include <optional>

namespace khamsin::internal {

struct Plane {
  Vector3 point;
  Vector3 normal; ///< of unit length, out of the fluid
};

/// The cells that touch a vertex of a host cell, directly or as periodic or mirror images.
using VertexImages = std::vector<TouchingCell>;

/// The flat faces of symmetry boundaries, in which kernels are mirrored. A curved one counts as a wall.
class SymmetryPlanes {
public:
  SymmetryPlanes(const Mesh &mesh, std::vector<bool> is_symmetry_boundary)
      : cells(mesh), is_symmetry_boundary(std::move(is_symmetry_boundary)) {}

  const Mesh &mesh() const { return cells; }
  /// None for any other face.
  std::optional<Plane> find(CellIndex cell, unsigned face) const;
  /// For a vertex of an owned cell, in an order that does not depend on the partition.
  void find_images(CellIndex host, unsigned vertex, VertexImages &images);

private:
  bool is_symmetry_face(CellIndex cell, unsigned face) const {
    const Face &side = cells.face(cell, face);
    return side.at_boundary() && is_symmetry_boundary[side.boundary];
  }
  void find_planes_through(const VertexImages &star);
  void keep_usable_planes(const VertexImages &star);

  const Mesh &cells;
  std::vector<bool> is_symmetry_boundary;
  std::vector<Plane> found, usable; ///< through the present vertex
};

} // namespace khamsin::internal
