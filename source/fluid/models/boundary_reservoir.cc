#include <khamsin/internal/fluid/inlet_keys.h>
#include <khamsin/plugin.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

/// Gas expanded to a given Mach number. Without one it is never evaluated: the flow then decides how far the
/// gas expands, which makes the boundary a total pressure inlet.
class ReservoirBoundary final : public plugin::BoundaryModel {
public:
  explicit ReservoirBoundary(const plugin::Parameters &parameters)
      : pressure(read(parameters, "Total pressure", total_pressure_help, 1, 1)),
        temperature(read(parameters, "Total temperature", total_temperature_help, 1, 1)),
        mach(
            parameters
                .optional_number("Mach number",
                                 "Of the reservoir boundary model: that to which the gas has expanded, for a "
                                 "supersonic inflow. Without it the boundary is a total pressure inlet.",
                                 {0})
                .value_or(0)),
        direction(read(parameters, "Flow direction", flow_direction_help, 2, 3)),
        origin(parameters.origin(kind)) {
    if (!parameters.is_set("Total pressure"))
      parameters.reject("Total pressure", total_pressure_missing);
    if (!parameters.is_set("Total temperature"))
      parameters.reject("Total temperature", "The key is required. Add 'set Total temperature = ...', in K.");
  }

  void evaluate(const plugin::BoundaryBatch &batch) const override {
    if (batch.gamma <= 1)
      throw InputError(origin +
                       "reservoir with a Mach number needs an ideal gas. Choose 'Type = total pressure "
                       "inlet' instead.");
    const double cooling = 1 / (1 + 0.5 * (batch.gamma - 1) * mach * mach);
    for (std::size_t i = 0; i < batch.size; ++i) {
      const Place place{batch.position[0][i], batch.position[1][i], batch.position[2][i], batch.time};
      Vector3 along{1, 0, 0};
      for (unsigned axis = 0; direction.formula && axis < direction.formula->n_components(); ++axis)
        along[axis] = direction.formula->evaluate(place.data(), axis);
      if (!(norm(along) > 0))
        direction.fail("must not be zero, but is", place);
      batch.temperature[i] = temperature.positive_at(place) * cooling;
      batch.pressure[i] = pressure.positive_at(place) * std::pow(cooling, batch.gamma / (batch.gamma - 1));
      const double speed = mach * std::sqrt((batch.gamma - 1) * batch.specific_heat * batch.temperature[i]);
      for (unsigned axis = 0; axis < 3; ++axis)
        batch.velocity[axis][i] = speed * along[axis] / norm(along);
    }
  }

  bool depends_on_time() const override {
    return pressure.varies() || temperature.varies() || direction.varies();
  }

private:
  using Place = std::array<double, 4>; ///< x, y, z, t

  struct Key {
    std::shared_ptr<const plugin::CaseFormula> formula;
    std::string origin;

    bool varies() const { return formula && formula->depends_on("t"); }
    [[noreturn]] void fail(const std::string &problem, const Place &place) const {
      throw InputError(fmt::format("{}{} at x = {:.6g}, y = {:.6g}, z = {:.6g}, t = {:.6g}.", origin, problem,
                                   place[0], place[1], place[2], place[3]));
    }
    double positive_at(const Place &place) const {
      const double value = formula->evaluate(place.data());
      if (!(value > 0) || !std::isfinite(value))
        fail(fmt::format("must be positive, but is {:.6g}", value), place);
      return value;
    }
  };

  static Key read(const plugin::Parameters &parameters, const char *key, const char *help, unsigned least,
                  unsigned most) {
    return {parameters.formula(key, "", help, {"x", "y", "z", "t"}, least, most), parameters.origin(key)};
  }

  Key pressure;
  Key temperature;
  double mach;
  Key direction;
  std::string origin;
};

KHAMSIN_MODEL(ReservoirBoundary, "reservoir",
              "Gas expanded without loss from a total pressure and temperature.");

} // namespace
} // namespace khamsin::internal
