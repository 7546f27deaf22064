#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class SchillerNaumannDrag final : public plugin::DragModelWithRange {
public:
  Validity validity() const override {
    return {.reynolds = 800, .mach = critical_mach, .knudsen = continuum_knudsen};
  }

  void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    for (std::size_t i = 0; i < slip.size; i += simd_width)
      store(drag_factor + i, schiller_naumann_factor(log(load_nonzero(slip.reynolds + i))));
  }
};

KHAMSIN_MODEL(SchillerNaumannDrag, "schiller-naumann",
              "Schiller and Naumann (1933): incompressible flow, Re below 800.");

} // namespace
} // namespace khamsin::internal
