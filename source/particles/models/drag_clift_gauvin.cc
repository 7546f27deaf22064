#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class CliftGauvinDrag final : public plugin::DragModelWithRange {
public:
  Validity validity() const override {
    return {.reynolds = drag_crisis_reynolds, .mach = critical_mach, .knudsen = continuum_knudsen};
  }

  void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    for (std::size_t i = 0; i < slip.size; i += simd_width) {
      const Simd reynolds = load_nonzero(slip.reynolds + i), log_reynolds = log(reynolds);
      const Simd wake = (0.42 / 24) * reynolds / (1. + 42500. * exp(-1.16 * log_reynolds));
      store(drag_factor + i, schiller_naumann_factor(log_reynolds) + wake);
    }
  }
};

KHAMSIN_MODEL(CliftGauvinDrag, "clift-gauvin", "Clift and Gauvin (1970): incompressible flow, Re below 3e5.");

} // namespace
} // namespace khamsin::internal
