#include <khamsin/plugin.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

class NoHeat final : public plugin::HeatModelWithRange {
public:
  plugin::Validity validity() const override {
    return {.volume_fraction = std::numeric_limits<double>::infinity()};
  }

  void evaluate(const plugin::SlipBatch &slip, double *nusselt) const override {
    std::fill_n(nusselt, slip.size, 0.);
  }
};

KHAMSIN_MODEL(NoHeat, "none", "No heat transfer.");

} // namespace
} // namespace khamsin::internal
