#pragma once

#include <khamsin/internal/mesh/reference_cell.h>

#include <bit>

namespace khamsin::internal {

/// One bit for each of a cell's vertices that has a share in multilinear interpolation at a vertex, or at the
/// middle of an edge or face.
inline unsigned corners_around(const Vector3 &reference, unsigned dim) {
  constexpr unsigned lower_side[] = {0x55, 0x33, 0x0F};
  unsigned corners = (1U << n_vertices(dim)) - 1;
  for (unsigned axis = 0; axis < dim; ++axis)
    if (reference[axis] != 0)
      corners &= reference[axis] < 0 ? lower_side[axis] : ~lower_side[axis];
  return corners;
}

/// Whether a finer cell's vertex at this point lies between the cell's own.
inline bool is_hanging_at(const Vector3 &reference, unsigned dim) {
  return !std::has_single_bit(corners_around(reference, dim));
}

} // namespace khamsin::internal
