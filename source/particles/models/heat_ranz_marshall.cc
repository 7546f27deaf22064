#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/transfer_models.h>

namespace khamsin::internal {
namespace {

class RanzMarshallHeat final : public HeatModel {
public:
  void evaluate(const SlipBatch &slip, double *nusselt) const override {
    const double convection = 0.6 * std::pow(slip.prandtl, 0.33);
    for (std::size_t i = 0; i < slip.size; i += simd_width)
      store(nusselt + i, 2. + convection * sqrt(load(slip.reynolds + i)));
  }
};

const bool has_ranz_marshall_heat = Registry<HeatModel>::add<RanzMarshallHeat>(
    "ranz-marshall", "Ranz and Marshall (1952): conduction and forced convection in continuum flow.");

} // namespace
} // namespace khamsin::internal
