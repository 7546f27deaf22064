#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/base/vector3.h>

namespace khamsin::internal {

template <typename Number>
KHAMSIN_INLINE Number largest_magnitude(const Vector3Of<Number> &v) {
  return max(max(abs(v[0]), abs(v[1])), abs(v[2]));
}

/// What a distance in space amounts to, at most, in each reference coordinate.
template <typename Number>
KHAMSIN_INLINE Vector3Of<Number> in_reference_units(double distance,
                                                    const Matrix3Of<Number> &inverse_jacobian) {
  const auto scale = [distance](const Vector3Of<Number> &row) {
    return distance * (abs(row[0]) + abs(row[1]) + abs(row[2]));
  };
  return {scale(inverse_jacobian[0]), scale(inverse_jacobian[1]), scale(inverse_jacobian[2])};
}

/// A piece of a straight path, which is a curve in a curved cell's reference coordinates, as a cubic Hermite
/// polynomial on [0, 1]. Number is double or Simd.
template <typename Number>
struct HermitePiece {
  Vector3Of<Number> start;
  Vector3Of<Number> start_slope;
  Vector3Of<Number> end;
  Vector3Of<Number> end_slope;

  /// Whether the piece is too short for a map of this order to hide a bend between its ends, and its Bezier
  /// points keep each coordinate's magnitude within `bound` even with the bend doubled. False for NaN.
  KHAMSIN_INLINE auto is_clearly_within(const Vector3Of<Number> &bound, unsigned order) const {
    const Vector3Of<Number> chord = end - start;
    auto is_within = largest_magnitude(chord) <= Number(1. / order);
    for (unsigned axis = 0; axis < 3; ++axis) {
      const Number bend = abs(start_slope[axis] - chord[axis]) + abs(end_slope[axis] - chord[axis]);
      const Number inner = max(abs(2. * start[axis] + end[axis]), abs(start[axis] + 2. * end[axis]));
      is_within = is_within && abs(end[axis]) <= bound[axis] && inner + 2. * bend <= 3. * bound[axis];
    }
    return is_within;
  }
};

} // namespace khamsin::internal
