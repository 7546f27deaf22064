#include <khamsin/plugin.h>

#include <cmath>

/// Lets the temperature that the case gives swing at constant pressure.
class HotSpotsBoundary : public khamsin::plugin::BoundaryModel {
public:
  explicit HotSpotsBoundary(const khamsin::plugin::Parameters &parameters)
      : amplitude(
            parameters.number("Amplitude", 0.1, "Of the hot spots, as a share of the temperature.", {0, 1})),
        frequency(parameters.number("Frequency", 1000, "Of the hot spots, in Hz.", {0})) {}

  void evaluate(const khamsin::plugin::BoundaryBatch &batch) const override {
    const double factor = 1 + amplitude * std::sin(2 * M_PI * frequency * batch.time);
    for (std::size_t i = 0; i < batch.size; ++i)
      batch.temperature[i] *= factor;
  }

  bool depends_on_time() const override { return true; }

private:
  double amplitude;
  double frequency;
};

KHAMSIN_MODEL(HotSpotsBoundary, "hot spots", "A temperature that swings in time.");
