#pragma once

#include <khamsin/internal/mesh/geometry/cell_geometry.h>

namespace khamsin::internal {

/// A box along the axes. Only its first `dim` axes count.
struct AlignedBox {
  unsigned dim;
  Vector3 lower;
  Vector3 upper;

  /// Holds no point, until it is extended.
  static AlignedBox empty(unsigned dim);
  static AlignedBox reference_cell(unsigned dim);
  static AlignedBox reference_face(unsigned dim, unsigned face);

  double length(unsigned axis) const { return upper[axis] - lower[axis]; }
  /// The area in 2D; zero if the box is empty.
  double volume() const;
  /// The point at these shares of the lengths; z is zero in 2D.
  Vector3 at(const Vector3 &shares) const;
  bool contains(const Vector3 &point) const;
  bool contains(const AlignedBox &other) const { return contains(other.lower) && contains(other.upper); }
  bool touches(const AlignedBox &other) const;

  void extend_to(const Vector3 &point);
  AlignedBox grown(double margin) const;
  AlignedBox intersection(const AlignedBox &other) const;
};

/// A box that holds the image of a part of the reference cell. It is exact for straight cells and flat sides,
/// and else too large by the square of the part's size.
AlignedBox image_bounds(const CellGeometry &geometry, const AlignedBox &part);

} // namespace khamsin::internal
