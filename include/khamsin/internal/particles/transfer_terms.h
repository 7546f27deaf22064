#pragma once

#include <khamsin/internal/particles/transfer_models.h>

// The terms that several drag and heat laws share. Powers of the Reynolds number are written as
// exp(a log Re), so that one logarithm serves them all.

namespace khamsin::internal {

/// Loads Reynolds or Mach numbers, raising zero to a value that changes no law, but whose logarithm and
/// powers from -8 to 8 are normal numbers.
KHAMSIN_INLINE Simd load_nonzero(const double *values) {
  return max(load(values), Simd(1e-36));
}

/// exp(-x) for x >= 0, kept clear of subnormal numbers, which are slow.
KHAMSIN_INLINE Simd exponential_decay(const Simd &x) {
  return exp(-min(x, Simd(200.)));
}

/// Re C_D / 24 of Schiller and Naumann (1933).
KHAMSIN_INLINE Simd schiller_naumann_factor(const Simd &log_reynolds) {
  return 1. + 0.15 * exp(0.687 * log_reynolds);
}

} // namespace khamsin::internal
