#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/base/vector3.h>

#include <array>
#include <limits>

namespace khamsin::internal {

inline constexpr unsigned most_strengths = 5;

/// Of the first n components.
template <unsigned n>
KHAMSIN_INLINE Simd leading_dot(const Vector3Of<Simd> &a, const Vector3Of<Simd> &b) {
  const Simd in_plane = a[0] * b[0] + a[1] * b[1];
  return n == 2 ? in_plane : in_plane + a[2] * b[2];
}

/// The entries xx, xy, yy, xz, yz, zz, so that those of 2D come first.
template <typename Number>
struct SymmetricMatrix {
  static constexpr unsigned n_entries(unsigned dim) { return dim * (dim + 1) / 2; }
  static constexpr unsigned index(unsigned i, unsigned j) { return n_entries(max(i, j)) + min(i, j); }

  static SymmetricMatrix from(const Matrix3Of<Number> &m) {
    return {{m[0][0], m[0][1], m[1][1], m[0][2], m[1][2], m[2][2]}};
  }
  Matrix3Of<Number> full() const {
    const auto &e = entries;
    return {{{e[0], e[1], e[3]}, {e[1], e[2], e[4]}, {e[3], e[4], e[5]}}};
  }

  std::array<Number, 6> entries;
};

/// The kernels of up to simd_width parcels of one host cell.
struct KernelBatch {
  /// The kernels' bounding boxes in the host's frame, CellGeometry::axes.
  Vector3Of<Simd> lower;
  Vector3Of<Simd> upper;
  Vector3Of<Simd> position;
  SymmetricMatrix<Simd> axes; ///< H
  /// What multiplies the kernel's shape; see KernelTask.
  std::array<Simd, most_strengths> strengths;

  /// Empties the other lanes' boxes, so that they reach no cell.
  void keep_only(const SimdMask &lanes) {
    lower[0] = select(lanes, lower[0], Simd(std::numeric_limits<double>::infinity()));
  }

  /// Whether all semi-axes are longer than `length`, by Sylvester's criterion.
  SimdMask is_wider_than(const Simd &length, unsigned dim) const {
    const Matrix3Of<Simd> m = axes.full() - length * Matrix3Of<Simd>::identity();
    const Simd zero(0.);
    const SimdMask in_plane = (m[0][0] > zero) & (m[0][0] * m[1][1] > m[0][1] * m[0][1]);
    return dim == 2 ? in_plane : in_plane & (determinant(m) > zero);
  }
};

} // namespace khamsin::internal
