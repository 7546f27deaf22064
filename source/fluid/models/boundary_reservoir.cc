#include <khamsin/internal/input/registry.h>
#include <khamsin/plugin/boundaries.h>

namespace khamsin::internal {
namespace {

class ReservoirBoundary final : public plugin::BoundaryModel {
public:
  explicit ReservoirBoundary(const Section &section)
      : total_pressure(section.required_number("Total pressure", Range::positive(),
                                               "Of the reservoir boundary model, in Pa.")),
        total_temperature(section.required_number("Total temperature", Range::positive(),
                                                  "Of the reservoir boundary model, in K.")),
        mach(section.required_number("Mach number", Range::at_least(0),
                                     "Of the reservoir boundary model: that to which the gas has expanded.")),
        direction(section.vector("Flow direction", 2, "Of the reservoir boundary model; along x if not set.")
                      .value_or(Vector3{1, 0, 0})),
        origin(section.origin(kind)) {
    if (norm(direction) == 0)
      section.reject("Flow direction", "must not be zero.");
  }

  void evaluate(const plugin::BoundaryBatch &batch) const override {
    if (batch.gamma <= 1)
      origin.fail("reservoir needs an ideal gas. Give the state by formulas instead.");
    const double temperature = total_temperature / (1 + 0.5 * (batch.gamma - 1) * mach * mach);
    const double pressure =
        total_pressure * std::pow(temperature / total_temperature, batch.gamma / (batch.gamma - 1));
    const double speed = mach * std::sqrt((batch.gamma - 1) * batch.specific_heat * temperature);
    for (std::size_t i = 0; i < batch.size; ++i) {
      for (unsigned axis = 0; axis < 3; ++axis)
        batch.velocity[axis][i] = speed * direction[axis] / norm(direction);
      batch.pressure[i] = pressure;
      batch.temperature[i] = temperature;
    }
  }
  bool depends_on_time() const override { return false; }

private:
  double total_pressure;
  double total_temperature;
  double mach;
  Vector3 direction;
  Origin origin;
};

const bool has_reservoir_boundary = Registry<plugin::BoundaryModel>::add<ReservoirBoundary>(
    "reservoir", "Gas expanded without loss from a total pressure and temperature to a Mach number.");

} // namespace
} // namespace khamsin::internal
