#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/forces/transfer_models.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

class NoHeat final : public HeatModelWithRange {
public:
  Validity validity() const override { return {.volume_fraction = Range::unbounded}; }

  void evaluate(const SlipBatch &slip, double *nusselt) const override {
    std::fill_n(nusselt, slip.size, 0.);
  }
};

const bool has_no_heat = Registry<HeatModel>::add<NoHeat>("none", "No heat transfer.");

} // namespace
} // namespace khamsin::internal
