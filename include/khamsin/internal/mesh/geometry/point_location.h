#pragma once

#include <khamsin/internal/mesh/mesh.h>

#include <optional>

namespace khamsin::internal {

/// Finds the cells that hold given points, without communication.
class PointLocator {
public:
  explicit PointLocator(const Mesh &mesh);
  ~PointLocator();

  /// Of a point in an owned cell. A point on a face, to round-off, belongs to the touching cell of lowest id,
  /// so exactly one rank claims each point of the mesh, its boundary included. In 2D, z is ignored.
  std::optional<Location> locate(const Vector3 &point) const;

private:
  struct Index;
  const Mesh &mesh;
  std::unique_ptr<Index> index;
};

} // namespace khamsin::internal
