#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>
#include <khamsin/internal/mesh/geometry/cell_geometry.h>

#include <algorithm>
#include <optional>

namespace khamsin::internal {

/// The distance below which two points of this mesh cannot be told apart: neighbouring cells may disagree by
/// a part of it on where their common face lies.
double coordinate_round_off(const CoarseMesh &mesh);

/// The nearest point of the reference cell.
inline Vector3 clamp_to_cell(const Vector3 &reference) {
  return {std::clamp(reference[0], -1., 1.), std::clamp(reference[1], -1., 1.),
          std::clamp(reference[2], -1., 1.)};
}

enum class Search {
  quick,   ///< from one starting point; in a strongly distorted cell it may miss
  thorough ///< falls back on starting points all over the cell
};

struct Preimage {
  Vector3 reference; ///< never outside the reference cell
  double clearance;  ///< the distance to the nearest face, to first order; negative outside
};

/// Inverts a cell's map, for a point inside the cell or within the distance `tolerance` of it. In 2D, z is
/// ignored.
std::optional<Preimage> invert_mapping(const CellGeometry &geometry, unsigned dim, const Vector3 &point,
                                       double tolerance, Search search = Search::thorough);

} // namespace khamsin::internal
