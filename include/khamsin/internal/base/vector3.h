#pragma once

#include <khamsin/plugin/vector3.h>

namespace khamsin::internal {

/// Stored by rows: m[row][column].
template <typename Number>
struct Matrix3Of {
  using Vector = Vector3Of<Number>;
  Vector rows[3];

  static Matrix3Of identity() {
    const Number zero(0.), one(1.);
    return {{{one, zero, zero}, {zero, one, zero}, {zero, zero, one}}};
  }

  Vector &operator[](unsigned i) { return rows[i]; }
  const Vector &operator[](unsigned i) const { return rows[i]; }
  Vector column(unsigned j) const { return {rows[0][j], rows[1][j], rows[2][j]}; }

  friend Matrix3Of operator+(const Matrix3Of &a, const Matrix3Of &b) {
    return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}};
  }
  friend Matrix3Of operator-(const Matrix3Of &a, const Matrix3Of &b) {
    return {{a[0] - b[0], a[1] - b[1], a[2] - b[2]}};
  }
  friend Matrix3Of operator*(const Number &s, const Matrix3Of &a) { return {{s * a[0], s * a[1], s * a[2]}}; }
  friend Vector operator*(const Matrix3Of &a, const Vector &v) {
    return {dot(a[0], v), dot(a[1], v), dot(a[2], v)};
  }
  friend Matrix3Of operator*(const Matrix3Of &a, const Matrix3Of &b) {
    const Matrix3Of columns = transpose(b);
    return {{columns * a[0], columns * a[1], columns * a[2]}};
  }
  friend Matrix3Of transpose(const Matrix3Of &a) { return {{a.column(0), a.column(1), a.column(2)}}; }
  friend Number determinant(const Matrix3Of &a) { return dot(a[0], cross(a[1], a[2])); }
  friend Matrix3Of inverse(const Matrix3Of &a) {
    const Matrix3Of cofactors{{cross(a[1], a[2]), cross(a[2], a[0]), cross(a[0], a[1])}};
    return (Number(1.) / dot(a[0], cofactors[0])) * transpose(cofactors);
  }
};

using khamsin::Vector3;
using Matrix3 = Matrix3Of<double>;

/// The same vector or matrix in every lane.
template <typename Number>
Vector3Of<Number> broadcast(const Vector3 &v) {
  return {Number(v[0]), Number(v[1]), Number(v[2])};
}
template <typename Number>
Matrix3Of<Number> broadcast(const Matrix3 &m) {
  return {{broadcast<Number>(m[0]), broadcast<Number>(m[1]), broadcast<Number>(m[2])}};
}

} // namespace khamsin::internal
