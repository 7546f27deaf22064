#include <khamsin/plugin.h>

#include <fmt/core.h>

#include <numbers>

namespace khamsin::internal {
namespace {

/// One coefficient as a formula in the speed, angle and diameter.
class RestitutionFormula {
public:
  RestitutionFormula(const plugin::Parameters &parameters, const std::string &key, const std::string &meaning,
                     double lowest)
      : formula(parameters.formula(
            key, "1",
            "Of the formula rebound model: " + meaning +
                " after an impact over that before, from the speed in m/s, the angle between "
                "path and surface in radians, and the diameter in m.",
            {"speed", "angle", "diameter"})),
        origin(parameters.origin(key)), lowest(lowest) {
    if (formula->depends_on("speed") || formula->depends_on("diameter"))
      return;
    for (unsigned i = 0; i < n_trial_angles; ++i) { // any angle may occur, whatever the particles
      const double angle = trial_angle(i), value = formula->evaluate(std::array{1., angle, 1.}.data());
      if (is_in_range(value))
        continue;
      parameters.reject(
          key, formula->depends_on("angle")
                   ? fmt::format("The formula gives {:.6g} at angle {:.6g}. Keep it from {} to 1, with min() "
                                 "and max() if need be.",
                                 value, angle, lowest)
                   : fmt::format("The value is out of range. Keep it from {} to 1.", lowest));
      return;
    }
  }

  double at(const std::array<double, 3> &arguments) const {
    const double value = formula->evaluate(arguments.data());
    if (!is_in_range(value))
      throw InputError(
          fmt::format("{}The formula gives {} at speed {:.6g}, angle {:.6g} and diameter {:.6g}. "
                      "Keep it from {} to 1, with min() and max() if need be.",
                      origin, value, arguments[0], arguments[1], arguments[2], lowest));
    return value;
  }

  void try_impacts(const plugin::ImpactRange &range) const {
    for (const double speed : trial_values("speed", range.least_speed, range.greatest_speed))
      for (const double diameter : trial_values("diameter", range.least_diameter, range.greatest_diameter))
        for (unsigned i = 0; i < n_trial_angles; ++i)
          at({speed, trial_angle(i), diameter});
  }

private:
  static constexpr unsigned n_trial_angles = 90;
  static double trial_angle(unsigned index) {
    return (index + 0.5) * std::numbers::pi / (2 * n_trial_angles);
  }

  bool is_in_range(double value) const { return value >= lowest && value <= 1; }

  /// None if the formula needs a variable of which nothing is known.
  std::vector<double> trial_values(const char *variable, double least, double greatest) const {
    if (greatest == 0)
      return formula->depends_on(variable) ? std::vector<double>() : std::vector{1.};
    std::vector<double> values(formula->depends_on(variable) && least < greatest ? 17 : 1);
    for (unsigned i = 0; i < values.size(); ++i)
      values[i] = std::lerp(greatest, least, i / 16.);
    return values;
  }

  std::shared_ptr<const plugin::CaseFormula> formula;
  std::string origin;
  double lowest;
};

class FormulaRebound final : public plugin::ReboundModel {
public:
  explicit FormulaRebound(const plugin::Parameters &parameters)
      : normal(parameters, "Normal restitution formula", "the speed normal to the wall", 0),
        tangential(parameters, "Tangential restitution formula", "the velocity along the wall", -1) {}

  void rebound(const plugin::ParticleImpact &impact, plugin::ReboundMotion &motion) const override {
    const std::array arguments{impact.speed(), impact.angle(), impact.diameter};
    motion.velocity = impact.with_restitution(normal.at(arguments), tangential.at(arguments));
  }

  void check(const plugin::ImpactRange &range) const override {
    normal.try_impacts(range);
    tangential.try_impacts(range);
  }

private:
  RestitutionFormula normal;
  RestitutionFormula tangential;
};

KHAMSIN_MODEL(FormulaRebound, "formula",
              "Coefficients of restitution as formulas in the speed, angle and diameter.");

} // namespace
} // namespace khamsin::internal
