#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

#include <algorithm>
#include <array>
#include <numbers>

namespace khamsin::internal {
namespace {

/// Loth, Daspit, Jeong, Nagata and Nonomura, AIAA Journal 59 (2021).
class LothDrag final : public plugin::DragModelWithRange {
public:
  Validity validity() const override { return {.reynolds = drag_crisis_reynolds}; }

  // Each regime gets its own parcels, packed: a batch that mixed them would need both laws.
  [[gnu::flatten]] void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    const double speed_ratio_per_mach = std::sqrt(slip.gamma / 2);
    for (std::size_t first = 0; first < slip.size; first += Regime::room) {
      Regime rarefied, compressed;
      std::size_t n_rarefied = 0, n_compressed = 0;
      for (std::size_t i = first; i < std::min(first + Regime::room, slip.size); ++i) {
        const bool is_rarefied = slip.reynolds[i] <= nexus_reynolds;
        rarefied.entries[n_rarefied] = compressed.entries[n_compressed] = i;
        n_rarefied += is_rarefied ? 1 : 0;
        n_compressed += is_rarefied ? 0 : 1;
      }
      compressed.evaluate(slip, n_compressed, drag_factor,
                          [](const Flow &flow) { return compression_regime(flow); });
      rarefied.evaluate(slip, n_rarefied, drag_factor,
                        [&](const Flow &flow) { return rarefaction_regime(flow, speed_ratio_per_mach); });
    }
  }

private:
  static constexpr double nexus_reynolds = 45;
  static constexpr double inv_sqrtpi = std::numbers::inv_sqrtpi;

  struct Flow {
    Simd reynolds, root_reynolds, log_reynolds, schiller_naumann, mach, inverse_mach, mach_over_reynolds;
  };

  /// Some entries of a SlipBatch.
  struct Regime {
    static constexpr std::size_t room = 128;
    std::size_t entries[room + simd_width];

    // In short loops, whose turns the processor can overlap.
    template <typename Law>
    KHAMSIN_INLINE void evaluate(const SlipBatch &slip, std::size_t count, double *drag_factor,
                                 const Law &law) {
      if (count == 0)
        return;
      std::fill_n(entries + count, simd_width, entries[0]);
      double reynolds[room], mach[room], ratio[room], logarithm[room], factor[room];
      for (std::size_t i = 0; i < padded_to_simd(count); ++i) {
        reynolds[i] = slip.reynolds[entries[i]];
        mach[i] = slip.mach[entries[i]];
        ratio[i] = slip.mach_over_reynolds[entries[i]];
      }
      for (std::size_t i = 0; i < count; i += simd_width)
        store(logarithm + i, log(load_nonzero(reynolds + i)));
      for (std::size_t i = 0; i < count; i += simd_width)
        store(factor + i, schiller_naumann_factor(load(logarithm + i)));
      for (std::size_t i = 0; i < count; i += simd_width) {
        const Simd re = load_nonzero(reynolds + i), m = load_nonzero(mach + i);
        store(factor + i,
              law(Flow{re, sqrt(re), load(logarithm + i), load(factor + i), m, 1. / m, load(ratio + i)}));
      }
      for (std::size_t i = 0; i < count; ++i)
        drag_factor[entries[i]] = factor[i];
    }
  };

  KHAMSIN_INLINE static Simd compression_regime(const Flow &flow) {
    const Simd m = flow.mach, m2 = m * m,
               inverse_m3 = flow.inverse_mach * flow.inverse_mach * flow.inverse_mach;
    const SimdMask is_transonic = m < Simd(1.5);
    const Simd argument = select(is_transonic, 4. * m - 3.4, 0.9 * m - 2.7);
    const Simd tanh_argument = 1. - 2. / (1. + exp(2. * min(argument, Simd(20.))));
    const Simd c = select(is_transonic, 1.65 + 0.65 * tanh_argument, 2.18 - 0.13 * tanh_argument);
    const Simd g = select(m < Simd(0.8), ((166. * m + 3.29) * m - 10.9) * m + 20., 5. + 40. * inverse_m3);
    const Simd h =
        select(m < Simd(1.), ((0.0239 * m + 0.212) * m - 0.074) * m + 1., 0.93 + 1. / (3.5 + m2 * m2 * m));
    const Simd wake = (0.42 / 24) * c * flow.reynolds * flow.root_reynolds /
                      (flow.root_reynolds * (1. + 42500. * exp(-1.16 * c * flow.log_reynolds)) + g);
    return flow.schiller_naumann * h + wake;
  }

  KHAMSIN_INLINE static Simd rarefaction_regime(const Flow &flow, double speed_ratio_per_mach) {
    const Simd knudsen = (speed_ratio_per_mach / inv_sqrtpi) * flow.mach_over_reynolds;
    constexpr double felt_knudsen = 0.55 / 37; // below it, the exponential is lost in round-off
    const Simd decay = any(knudsen > Simd(felt_knudsen)) ? exponential_decay(0.55 / knudsen) : Simd(0.);
    const Simd slipping = flow.schiller_naumann / (1. + knudsen * (2.514 + 0.8 * decay));
    const Simd x = flow.inverse_mach, m2 = flow.mach * flow.mach, m4 = m2 * m2;
    const Simd j = select(flow.mach <= Simd(1.), 2.26 + x * (0.14 * x * x - 0.1),
                          1.6 + x * (0.25 + x * (0.11 + 0.44 * x)));
    const Simd f = free_molecular_drag(speed_ratio_per_mach * flow.mach, (1 / speed_ratio_per_mach) * x);
    const Simd nearness = min(flow.root_reynolds * (1 / std::sqrt(nexus_reynolds)), Simd(1.));
    const Simd molecular = f * j / ((1. - nearness) * j + nearness * f);
    return (slipping + (1. / 24) * flow.reynolds * m4 * molecular) / (1. + m4);
  }

  /// C_D at the speed ratio s. The closed form of the incident molecules' part cancels as s falls; there its
  /// series, 16 / (3 sqrt(pi) s) 1F1(-1/2; 5/2; -s^2), is both accurate and cheaper.
  KHAMSIN_INLINE static Simd free_molecular_drag(const Simd &s, const Simd &inverse_s) {
    static constexpr auto series = [] {
      std::array<double, 16> terms{16 * inv_sqrtpi / 3};
      for (unsigned n = 0; n + 1 < terms.size(); ++n)
        terms[n + 1] = -terms[n] * (n - 0.5) / ((n + 2.5) * (n + 1));
      return terms;
    }();
    const SimdMask is_slow = s < Simd(1.);
    const Simd s2 = s * s, small_s2 = min(s2, Simd(1.));
    Simd incident(0.);
    for (std::size_t term = series.size(); term-- > 0;)
      incident = incident * small_s2 + series[term];
    incident *= inverse_s;
    if (!all(is_slow)) {
      const Simd inverse_s2 = inverse_s * inverse_s;
      incident = select(is_slow, incident,
                        inv_sqrtpi * inverse_s * (2. + inverse_s2) * exponential_decay(s2) +
                            (2. + inverse_s2 * (2. - 0.5 * inverse_s2)) * erf(min(s, Simd(6.))));
    }
    return incident + (2 / (3 * inv_sqrtpi)) * inverse_s;
  }
};

KHAMSIN_MODEL(
    LothDrag, "loth",
    "Loth et al. (2021): continuum to free-molecular flow up to hypersonic slip, Re below the drag crisis.");

} // namespace
} // namespace khamsin::internal
