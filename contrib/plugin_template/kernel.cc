#include <khamsin/plugin.h>

#include <cmath>

/// (1 - s)^4 (1 + 4 s). Khamsin scales it to a unit integral.
class WendlandKernel : public khamsin::plugin::KernelModel {
public:
  void evaluate(std::size_t size, const double *closeness, double *values) const override {
    for (std::size_t i = 0; i < size; ++i) {
      const double s = std::sqrt(1 - closeness[i]), square = (1 - s) * (1 - s);
      values[i] = square * square * (1 + 4 * s);
    }
  }
};

KHAMSIN_MODEL(WendlandKernel, "wendland", "Wendland's twice differentiable function.");
