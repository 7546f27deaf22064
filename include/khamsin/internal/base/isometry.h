#pragma once

#include <khamsin/internal/base/vector3.h>

namespace khamsin::internal {

/// A translation, rotation or reflection: x -> linear x + shift.
struct Isometry {
  Matrix3 linear = Matrix3::identity();
  Vector3 shift{};

  /// The reflection in the plane through `point` with the unit normal `normal`.
  static Isometry mirror(const Vector3 &point, const Vector3 &normal) {
    const Matrix3 projection{{normal[0] * normal, normal[1] * normal, normal[2] * normal}};
    return {Matrix3::identity() - 2. * projection, 2. * dot(point, normal) * normal};
  }

  Vector3 operator()(const Vector3 &point) const { return linear * point + shift; }

  /// Whether vectors change. Pure translations hold the identity exactly.
  bool turns() const {
    for (unsigned i = 0; i < 3; ++i)
      for (unsigned j = 0; j < 3; ++j)
        if (linear[i][j] != (i == j ? 1. : 0.))
          return true;
    return false;
  }

  /// First `inner`, then `outer`.
  friend Isometry operator*(const Isometry &outer, const Isometry &inner) {
    return {outer.linear * inner.linear, outer(inner.shift)};
  }
  friend Isometry inverse(const Isometry &a) {
    const Matrix3 back = transpose(a.linear);
    return {back, -(back * a.shift)};
  }
};

} // namespace khamsin::internal
