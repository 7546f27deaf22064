#include <khamsin/internal/particles/spin_laws.h>

#include <khamsin/internal/particles/transfer_terms.h>

#include <numbers>

namespace khamsin::internal {

Simd magnus_coefficient(const Simd &reynolds, const Simd &spin_reynolds) {
  constexpr double slow_limit = 0.45;
  const Simd tiny(1e-36), slip = max(reynolds, tiny);
  // The speed of the particle's equator over the slip, doubled.
  const Simd ratio = max(4. * spin_reynolds / slip, Simd(slow_limit)), floor = slow_limit / ratio;
  const Simd decay = exponential_decay(0.075 * exp(0.4 * log(0.5 * ratio) + 0.7 * log(slip)));
  return 0.75 * (floor + (1. - floor) * decay);
}

Simd torque_factor(const Simd &spin_reynolds) {
  constexpr double stokes = 16 * std::numbers::pi;
  constexpr struct {
    double start, root_term, constant_term;
  } ranges[] = {{6, 5.32, 37.2}, {20, 6.44, 32.2}, {50, 6.45, 32.1}};
  const Simd root = sqrt(spin_reynolds);
  Simd factor(1.);
  for (const auto &range : ranges)
    factor = select(spin_reynolds > Simd(range.start),
                    (range.root_term / stokes) * root + range.constant_term / stokes, factor);
  return factor;
}

} // namespace khamsin::internal
