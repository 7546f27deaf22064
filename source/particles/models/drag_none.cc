#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/forces/transfer_models.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

class NoDrag final : public DragModelWithRange {
public:
  Validity validity() const override { return {.volume_fraction = Range::unbounded}; }

  void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    std::fill_n(drag_factor, slip.size, 0.);
  }
};

const bool has_no_drag = Registry<DragModel>::add<NoDrag>("none", "No drag.");

} // namespace
} // namespace khamsin::internal
