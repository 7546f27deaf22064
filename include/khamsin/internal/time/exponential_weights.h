#pragma once

#include <khamsin/internal/base/simd.h>

namespace khamsin::internal {

/// The functions phi_k(-z) of exponential integrators, for z = rate * step >= 0:
/// first = (1 - exp(-z)) / z, second = (1 - first) / z, third = (1/2 - second) / z.
struct ExponentialWeights {
  Simd first, second, third;

  KHAMSIN_INLINE explicit ExponentialWeights(const Simd &z) {
    // The quotients cancel at small z, where the series of (-z)^k / (k + 3)! is exact to round-off.
    constexpr double series_limit = 0.25;
    constexpr double coefficients[] = {1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800,
                                       1. / 362880,     1. / 40320,     1. / 5040,     1. / 720,
                                       1. / 120,        1. / 24,        1. / 6};
    const Simd small = min(z, Simd(series_limit));
    third = Simd(0.);
    for (const double coefficient : coefficients)
      third = coefficient - small * third;
    second = 0.5 - small * third;
    first = 1. - small * second;
    if (const SimdMask is_large = z > Simd(series_limit); any(is_large)) {
      const Simd inverse = 1. / max(z, Simd(series_limit));
      first = select(is_large, (1. - xsimd::exp(-min(z, Simd(50.)))) * inverse, first);
      second = select(is_large, (1. - first) * inverse, second);
      third = select(is_large, (0.5 - second) * inverse, third);
    }
  }
};

} // namespace khamsin::internal
