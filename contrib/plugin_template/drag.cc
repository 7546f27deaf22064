#include <khamsin/plugin.h>

#include <cmath>

/// Stokes's drag, less where the gas is rarefied: divided by 1 + A Kn.
class SlipDrag : public khamsin::plugin::DragModelWithRange {
public:
  explicit SlipDrag(const khamsin::plugin::Parameters &parameters)
      : coefficient(parameters.number("Slip coefficient", 2.5, "A of the slip drag model.", {0, 100})) {}

  khamsin::plugin::Validity validity() const override {
    khamsin::plugin::Validity range;
    range.reynolds = 1;
    return range;
  }

  void evaluate(const khamsin::plugin::SlipBatch &slip, double *drag_factor) const override {
    const double knudsen_scale = std::sqrt(M_PI * slip.gamma / 2);
    for (std::size_t i = 0; i < slip.size; ++i)
      drag_factor[i] = 1 / (1 + coefficient * knudsen_scale * slip.mach_over_reynolds[i]);
  }

private:
  double coefficient;
};

KHAMSIN_MODEL(SlipDrag, "slip", "Stokes's drag with a correction for a rarefied gas.");
