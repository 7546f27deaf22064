#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

/// Henderson, AIAA Journal 14 (1976). Between its two regimes the law is linear in M at fixed Re.
class HendersonDrag final : public plugin::DragModelWithRange {
public:
  Validity validity() const override { return {.reynolds = drag_crisis_reynolds, .mach = 6}; }

  void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    const double speed_ratio_per_mach = std::sqrt(slip.gamma / 2);
    for (std::size_t i = 0; i < slip.size; i += simd_width) {
      const Simd mach = load_nonzero(slip.mach + i);
      const Flow flow{load_nonzero(slip.reynolds + i), load(slip.temperature_ratio + i),
                      speed_ratio_per_mach};
      const Simd blend = clip((mach - 1.) * (1 / (supersonic_mach - 1)), Simd(0.), Simd(1.));
      Simd factor(0.);
      if (any(blend < Simd(1.)))
        factor = (1. - blend) *
                 subsonic(flow, min(mach, Simd(1.)), load(slip.mach_over_reynolds + i) / max(mach, Simd(1.)));
      if (any(blend > Simd(0.)))
        factor += blend * supersonic(flow, max(mach, Simd(supersonic_mach)));
      store(drag_factor + i, factor);
    }
  }

private:
  static constexpr double supersonic_mach = 1.75;

  struct Flow {
    Simd reynolds;
    Simd temperature_ratio;
    double speed_ratio_per_mach;
  };

  /// Every quotient of M and Re is written in `rarefaction`, M / Re, which is known at zero slip.
  KHAMSIN_INLINE static Simd subsonic(const Flow &flow, const Simd &mach, const Simd &rarefaction) {
    const Simd speed_ratio_over_reynolds = flow.speed_ratio_per_mach * rarefaction;
    const Simd thermal = (3.65 - 1.53 * flow.temperature_ratio) / (1. + 0.353 * flow.temperature_ratio);
    const Simd creeping =
        1. / (1. + speed_ratio_over_reynolds *
                       (4.33 + thermal * exponential_decay(0.247 / speed_ratio_over_reynolds)));

    const Simd root_reynolds = sqrt(flow.reynolds), q = 0.03 * flow.reynolds + 0.48 * root_reynolds;
    const Simd mach2 = mach * mach, mach4 = mach2 * mach2;
    const Simd inertial = exponential_decay(0.5 * rarefaction * root_reynolds) *
                          ((4.5 + 0.38 * q) / (1. + q) + 0.1 * mach2 + 0.2 * mach4 * mach4);
    // This difference cancels only where the inertial term, of order one, dwarfs it.
    const Simd molecular = (0.6 * flow.speed_ratio_per_mach) * mach * (1. - exponential_decay(rarefaction));
    return creeping + (1. / 24) * flow.reynolds * (inertial + molecular);
  }

  KHAMSIN_INLINE static Simd supersonic(const Flow &flow, const Simd &mach) {
    const Simd inverse_mach = 1. / mach, inverse_s = (1 / flow.speed_ratio_per_mach) * inverse_mach;
    const Simd inverse_s2 = inverse_s * inverse_s;
    const Simd continuum = 0.9 + 0.34 * inverse_mach * inverse_mach;
    const Simd molecular =
        2. + inverse_s2 * (2. - inverse_s2) + 1.058 * sqrt(flow.temperature_ratio) * inverse_s;
    const Simd inverse_h = (1 / 1.86) * sqrt(flow.reynolds * inverse_mach);
    return (1. / 24) * flow.reynolds * (inverse_h * continuum + molecular) / (inverse_h + 1.);
  }
};

KHAMSIN_MODEL(HendersonDrag, "henderson",
              "Henderson (1976): continuum to free-molecular flow, M below 6, Re below the drag crisis.");

} // namespace
} // namespace khamsin::internal
