#pragma once

#include <khamsin/internal/mesh/geometry/cell_geometry.h>

namespace khamsin::internal {

/// Of a cell's curved face, by `rule` along each of the face's axes. In 2D, its length.
double face_area(const CellGeometry &geometry, unsigned dim, unsigned face, const Quadrature &rule);

} // namespace khamsin::internal
