#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

class StokesDrag final : public plugin::DragModelWithRange {
public:
  Validity validity() const override {
    return {.reynolds = 1, .mach = critical_mach, .knudsen = continuum_knudsen};
  }

  void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    std::fill_n(drag_factor, slip.size, 1.);
  }
};

KHAMSIN_MODEL(StokesDrag, "stokes", "Creeping flow, C_D = 24/Re; for Re below 1.");

} // namespace
} // namespace khamsin::internal
