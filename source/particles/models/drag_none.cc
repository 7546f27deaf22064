#include <khamsin/plugin.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

class NoDrag final : public plugin::DragModelWithRange {
public:
  plugin::Validity validity() const override {
    return {.volume_fraction = std::numeric_limits<double>::infinity()};
  }

  void evaluate(const plugin::SlipBatch &slip, double *drag_factor) const override {
    std::fill_n(drag_factor, slip.size, 0.);
  }
};

KHAMSIN_MODEL(NoDrag, "none", "No drag.");

} // namespace
} // namespace khamsin::internal
