#include <khamsin/plugin.h>

#include <algorithm>

/// The finest cells wherever the fluid is hot.
class HotFluid : public khamsin::plugin::AdaptationModel {
public:
  explicit HotFluid(const khamsin::plugin::Parameters &parameters)
      : threshold(parameters.number("Hot above", 1000, "Hot fluid: the temperature, in K.")) {}

  unsigned level(const khamsin::plugin::AdaptationCell &cell) const override {
    const double *temperature = cell.fluid.temperature;
    return *std::max_element(temperature, temperature + cell.fluid.size) > threshold ? cell.finest_level : 0;
  }

private:
  double threshold;
};

KHAMSIN_MODEL(HotFluid, "hot fluid", "The finest cells wherever the fluid is above a temperature.");
