#pragma once

#include <khamsin/internal/mesh/mesh.h>

#include <map>

namespace khamsin::internal {

struct Plane {
  Vector3 point;
  Vector3 normal; ///< of unit length, out of the fluid
};

/// A cell that touches a vertex of a host cell, directly or as a periodic or mirror image.
struct VertexImage {
  CellIndex cell;
  unsigned vertex;    ///< its own number for that vertex
  Isometry transform; ///< takes the host's points to this cell's
};

/// The flat faces of symmetry boundaries, in which kernels are mirrored. A curved one counts as a wall.
class SymmetryPlanes {
public:
  SymmetryPlanes(const Mesh &mesh, const std::vector<bool> &is_symmetry_boundary);

  const Mesh &mesh() const { return cells; }
  /// Null for any other face.
  const Plane *find(CellIndex cell, unsigned face) const;
  /// The cells around a vertex of an owned cell, and their mirror images, in an order that does not depend on
  /// the partition.
  std::vector<VertexImage> images_around(CellIndex host, unsigned vertex) const;

private:
  std::vector<Plane> planes_through(const std::vector<VertexImage> &star) const;

  const Mesh &cells;
  std::vector<bool> has_plane;
  std::map<std::pair<CellIndex, unsigned>, Plane> planes;
};

} // namespace khamsin::internal
