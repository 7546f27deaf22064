#pragma once

#include <khamsin/internal/mesh/geometry/cell_geometry.h>

namespace khamsin::internal {

/// The shape of a cell's face at one of its points.
class SurfacePoint {
public:
  SurfacePoint(const CellGeometry &geometry, unsigned dim, unsigned face, const Vector3 &reference);

  const Vector3 &position() const { return place; }
  /// Of unit length, out of the cell.
  const Vector3 &normal() const { return outward; }
  Vector3 tangential_part(const Vector3 &vector) const { return vector - dot(vector, outward) * outward; }

  /// The change of the normal along the tangent `way`, at its present rate. It points forwards where the
  /// surface is concave, as it is inside a bowl.
  Vector3 turn_along(const Vector3 &way) const;
  /// How many times the tangent `way` fits into the cell. Infinite if it does not move within the cell.
  double fits_into_cell(const Vector3 &way) const;

private:
  Vector3 in_reference(const Vector3 &way) const;

  const CellGeometry &geometry;
  unsigned dim;
  unsigned face;
  Vector3 reference;
  Vector3 place;
  Matrix3 inverse_jacobian;
  Vector3 outward;
};

} // namespace khamsin::internal
