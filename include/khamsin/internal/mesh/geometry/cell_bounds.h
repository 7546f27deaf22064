#pragma once

#include <khamsin/internal/mesh/geometry/box_tree.h>
#include <khamsin/internal/mesh/geometry/cell_geometry.h>

namespace khamsin::internal {

/// Encloses frame * (x - centre) for all points x within `margin` of a cell.
BoundingBox cell_bounds_in_frame(const CellGeometry &geometry, unsigned dim, const Matrix3 &frame,
                                 double margin);

/// Encloses those points themselves.
inline BoundingBox cell_bounds(const CellGeometry &geometry, unsigned dim, double margin) {
  const BoundingBox offsets = cell_bounds_in_frame(geometry, dim, Matrix3::identity(), margin);
  return {geometry.centre() + offsets.lower, geometry.centre() + offsets.upper};
}

} // namespace khamsin::internal
