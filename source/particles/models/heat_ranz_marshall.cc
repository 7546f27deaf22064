#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class RanzMarshallHeat final : public plugin::HeatModelWithRange {
public:
  Validity validity() const override { return {.reynolds = 5e4, .mach = 2, .knudsen = continuum_knudsen}; }

  void evaluate(const SlipBatch &slip, double *nusselt) const override {
    const PrandtlFactor prandtl_factor(slip);
    for (std::size_t i = 0; i < slip.size; i += simd_width)
      store(nusselt + i, 2. + 0.6 * prandtl_factor.batch(i) * sqrt(load(slip.reynolds + i)));
  }
};

KHAMSIN_MODEL(RanzMarshallHeat, "ranz-marshall",
              "Ranz and Marshall (1952): conduction and forced convection in continuum flow.");

} // namespace
} // namespace khamsin::internal
