#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class BoikoDrag final : public plugin::DragModelWithRange {
public:
  Validity validity() const override {
    return {.reynolds = drag_crisis_reynolds, .knudsen = continuum_knudsen};
  }

  void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    const Simd negligible_mach(0.38); // below it the correction is lost in round-off
    for (std::size_t i = 0; i < slip.size; i += simd_width) {
      const Simd reynolds = load(slip.reynolds + i), mach = load_nonzero(slip.mach + i);
      Simd factor = 1. + (0.38 / 24) * reynolds + (4. / 24) * sqrt(reynolds);
      if (any(mach > negligible_mach))
        factor *= 1. + exponential_decay(0.43 * exp(-4.67 * log(mach)));
      store(drag_factor + i, factor);
    }
  }
};

KHAMSIN_MODEL(BoikoDrag, "boiko",
              "Boiko et al. (1997): continuum flow with subsonic or supersonic slip, as behind a shock.");

} // namespace
} // namespace khamsin::internal
