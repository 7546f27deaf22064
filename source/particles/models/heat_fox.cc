#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class FoxHeat final : public plugin::HeatModelWithRange {
public:
  Validity validity() const override { return {.reynolds = drag_crisis_reynolds}; }

  void evaluate(const SlipBatch &slip, double *nusselt) const override {
    const PrandtlFactor prandtl_factor(slip);
    for (std::size_t i = 0; i < slip.size; i += simd_width) {
      const Simd rarefaction = 17. * load(slip.mach_over_reynolds + i);
      const Simd conduction = 2. * exponential_decay(load(slip.mach + i)) / (1. + rarefaction);
      const Simd reynolds_power = exp(0.55 * log(load_nonzero(slip.reynolds + i)));
      const Simd convection = (0.459 / 1.5) * prandtl_factor.batch(i);
      store(nusselt + i,
            conduction + convection * reynolds_power * (1. + 0.5 * exponential_decay(rarefaction)));
    }
  }
};

KHAMSIN_MODEL(FoxHeat, "fox",
              "Fox et al. (1978): compressible and rarefied flow, as in a hypersonic shock layer.");

} // namespace
} // namespace khamsin::internal
