#pragma once

#include <khamsin/internal/mesh/reference_cell.h>

#include <span>
#include <vector>

namespace khamsin::internal {

/// The tensor grid of `points` on a face of the reference cell, its first coordinate running fastest.
inline std::vector<Vector3> face_points(unsigned dim, unsigned face, std::span<const double> points) {
  const auto [first_axis, second_axis] = face_tangent_axes(face);
  std::vector<Vector3> grid;
  Vector3 reference{};
  reference[face_axis(face)] = face_sign(face);
  for (std::size_t j = 0; j < (dim == 3 ? points.size() : 1); ++j)
    for (const double point : points) {
      reference[first_axis] = point;
      reference[second_axis] = dim == 3 ? points[j] : 0.;
      grid.push_back(reference);
    }
  return grid;
}

} // namespace khamsin::internal
