#include <khamsin/plugin.h>

/// Conduction to a sphere, in series with the resistance of a coating.
class CoatedHeat : public khamsin::plugin::HeatModel {
public:
  explicit CoatedHeat(const khamsin::plugin::Parameters &parameters)
      : resistance(
            parameters.number("Coating resistance", 1e-4, "Of the coated heat model, in m^2 K/W.", {0})) {}

  void evaluate(const khamsin::plugin::SlipBatch &slip, double *nusselt) const override {
    for (std::size_t i = 0; i < slip.size; ++i)
      nusselt[i] = 1 / (0.5 + resistance * slip.conductivity[i] / slip.diameter[i]);
  }

private:
  double resistance;
};

KHAMSIN_MODEL(CoatedHeat, "coated", "Nu = 2 in series with a coating.");
