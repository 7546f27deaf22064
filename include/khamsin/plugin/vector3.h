#pragma once

/// \file
/// The vector that models share with the solver.

#include <cmath>

namespace khamsin::internal {

/// Points and vectors have three components in 2D too, so that most code needs no dimension template.
/// Number is double or Simd.
template <typename Number>
struct Vector3Of {
  using Scalar = Number;
  Number entries[3];

  Number &operator[](unsigned i) { return entries[i]; }
  const Number &operator[](unsigned i) const { return entries[i]; }

  friend Vector3Of operator+(const Vector3Of &a, const Vector3Of &b) {
    return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
  }
  friend Vector3Of operator-(const Vector3Of &a, const Vector3Of &b) {
    return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  }
  friend Vector3Of operator-(const Vector3Of &a) { return {-a[0], -a[1], -a[2]}; }
  friend Vector3Of operator*(const Number &s, const Vector3Of &a) { return {s * a[0], s * a[1], s * a[2]}; }
  friend Vector3Of operator/(const Vector3Of &a, const Number &s) { return {a[0] / s, a[1] / s, a[2] / s}; }
  Vector3Of &operator+=(const Vector3Of &b) { return *this = *this + b; }
  Vector3Of &operator-=(const Vector3Of &b) { return *this = *this - b; }

  friend Number dot(const Vector3Of &a, const Vector3Of &b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }
  friend Vector3Of cross(const Vector3Of &a, const Vector3Of &b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
  }
  friend Number norm(const Vector3Of &a) {
    using std::sqrt;
    return sqrt(dot(a, a));
  }
};

} // namespace khamsin::internal

namespace khamsin {

/// Written as {x, y, z}. It has [], +, -, a number times it, / by a number, dot(), cross() and norm().
using Vector3 = internal::Vector3Of<double>;

} // namespace khamsin
