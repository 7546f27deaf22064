#pragma once

#include <khamsin/internal/base/simd.h>

#include <cmath>

namespace khamsin::internal {

/// Solves dy/ds = -z y + c0 + c1 s + c2 s^2 from y = 0, for s from 0 to 1; see docs/parcel_step.md. Its
/// weights are the functions phi_k(-z) of exponential integrators: first = (1 - exp(-z)) / z,
/// second = (1 - first) / z, third = (1/2 - second) / z. Number is double or Simd, and z is not negative.
template <typename Number>
struct Propagator {
  Number z, first, second, third;

  KHAMSIN_INLINE static Propagator exponential(const Number &z) {
    // The quotients cancel at small z, where the series of (-z)^k / (k + 3)! is exact to round-off.
    constexpr double series_limit = 0.25;
    constexpr double coefficients[] = {1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800,
                                       1. / 362880,     1. / 40320,     1. / 5040,     1. / 720,
                                       1. / 120,        1. / 24,        1. / 6};
    const Number small = min(z, Number(series_limit));
    Number third(0.);
    for (const double coefficient : coefficients)
      third = coefficient - small * third;
    Number second = 0.5 - small * third, first = 1. - small * second;
    if (const auto is_large = z > Number(series_limit); any(is_large)) {
      using std::exp;
      const Number inverse = 1. / max(z, Number(series_limit));
      first = select(is_large, (1. - exp(-min(z, Number(50.)))) * inverse, first);
      second = select(is_large, (1. - first) * inverse, second);
      third = select(is_large, (0.5 - second) * inverse, third);
    }
    return {z, first, second, third};
  }

  /// Of first order, for a constant c0: y is at its end value throughout.
  KHAMSIN_INLINE static Propagator backward_euler(const Number &z) {
    const Number weight = 1. / (1. + z);
    return {z, weight, weight, Number(0.)};
  }

  Number fourth() const { return select(z < Number(1e-3), 1. / 24 - z * (1. / 120), (1. / 6 - third) / z); }

  /// The value of y at the end, and its mean on the way.
  template <typename Value>
  struct Solution {
    Value change, mean;
  };

  template <typename Value>
  KHAMSIN_INLINE Solution<Value> solve(const Value &c0) const {
    return {first * c0, second * c0};
  }
  template <typename Value>
  KHAMSIN_INLINE Solution<Value> solve(const Value &c0, const Value &c1) const {
    return {first * c0 + second * c1, second * c0 + third * c1};
  }
  template <typename Value>
  Solution<Value> solve(const Value &c0, const Value &c1, const Value &c2) const {
    return {first * c0 + second * c1 + (2. * third) * c2, second * c0 + third * c1 + (2. * fourth()) * c2};
  }
};

} // namespace khamsin::internal
