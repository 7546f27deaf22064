#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class ChowDrag final : public plugin::DragModelWithRange {
public:
  Validity validity() const override { return {.mach = critical_mach, .knudsen = continuum_knudsen}; }

  void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    for (std::size_t i = 0; i < slip.size; i += simd_width) {
      const Simd reynolds = load_nonzero(slip.reynolds + i);
      const SimdMask is_transitional = (reynolds > Simd(1.)) & (reynolds <= Simd(400.));
      const SimdMask is_critical = (reynolds > Simd(3e5)) & (reynolds <= Simd(2e6));
      const Simd plateau = select(reynolds <= Simd(3e5), Simd(0.5 / 24), Simd(0.18 / 24)) * reynolds;
      Simd factor = select(reynolds <= Simd(1.), Simd(1.), plateau);
      if (const SimdMask is_power_law = is_transitional | is_critical; any(is_power_law)) {
        const Simd scale = select(is_critical, Simd(0.000366 / 24), Simd(1.));
        const Simd exponent = select(is_critical, Simd(1 + 0.4275), Simd(1 - 0.646));
        factor = select(is_power_law, scale * exp(exponent * log(reynolds)), factor);
      }
      store(drag_factor + i, factor);
    }
  }
};

KHAMSIN_MODEL(ChowDrag, "chow",
              "Chow (1980): incompressible flow at any Re, in five pieces that include the drag crisis.");

} // namespace
} // namespace khamsin::internal
