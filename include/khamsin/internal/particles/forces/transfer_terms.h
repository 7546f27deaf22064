#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/plugin/transfer.h>

// The terms that several drag and heat laws share. Powers of the Reynolds number are written as
// exp(a log Re), so that one logarithm serves them all.

namespace khamsin::internal {

using plugin::SlipBatch;
using plugin::Validity;

// A law's range ends about where it is a fifth off.
inline constexpr double drag_crisis_reynolds = 3e5;
inline constexpr double critical_mach = 0.6; ///< the flow round a sphere turns sonic
inline constexpr double continuum_knudsen = 0.1;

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

/// Pr^0.33, as the heat laws have it.
class PrandtlFactor {
public:
  explicit PrandtlFactor(const SlipBatch &slip)
      : local(slip.local_prandtl), uniform(std::pow(slip.prandtl, exponent)) {}

  Simd batch(std::size_t first) const {
    return local != nullptr ? exp(exponent * log(load(local + first))) : Simd(uniform);
  }

private:
  static constexpr double exponent = 0.33;
  const double *local;
  double uniform;
};

} // namespace khamsin::internal
