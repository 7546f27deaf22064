#include <khamsin/internal/particles/walls/rebound_formula.h>

#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/walls/wall_models.h>

#include <fmt/core.h>

#include <array>
#include <numbers>
#include <vector>

namespace khamsin::internal {
namespace {

Formula read_restitution_formula(const Section &section, const std::string &key, const std::string &meaning) {
  return section.formula(key, "1", 1, 1,
                         "Of the formula rebound model: " + meaning +
                             " after an impact over that before, from the speed in m/s, the angle between "
                             "path and surface in radians, and the diameter in m.",
                         {"speed", "angle", "diameter"});
}

constexpr unsigned n_trial_angles = 90;

double trial_angle(unsigned index) {
  return (index + 0.5) * std::numbers::pi / (2 * n_trial_angles);
}

/// None if the formula needs a variable of which nothing is known.
std::vector<double> trial_values(const Formula &formula, const char *variable, const PositiveSpan &span) {
  if (span.is_empty())
    return formula.depends_on(variable) ? std::vector<double>() : std::vector{1.};
  std::vector<double> values(formula.depends_on(variable) && span.least < span.greatest ? 17 : 1);
  for (unsigned i = 0; i < values.size(); ++i)
    values[i] = std::lerp(span.greatest, span.least, i / 16.);
  return values;
}

class FormulaRebound final : public ReboundModel {
public:
  explicit FormulaRebound(const Section &section)
      : normal(
            read_restitution_formula(section, "Normal restitution formula", "the speed normal to the wall")),
        tangential(read_restitution_formula(section, "Tangential restitution formula",
                                            "the velocity along the wall")) {
    for (const auto &[formula, key, lowest] :
         {std::tuple(normal, "Normal restitution formula", 0.),
          std::tuple(tangential, "Tangential restitution formula", -1.)}) {
      if (formula.is_constant() && !is_in_range(formula.evaluate(std::array{1., 1., 1.}), lowest))
        section.reject(key, fmt::format("The value is out of range. Keep it from {} to 1.", lowest));
      else if (!formula.depends_on("speed") && !formula.depends_on("diameter"))
        reject_at_any_angle(section, key, formula, lowest);
    }
  }

  Rebound rebound(const Impact &impact) const override {
    const std::array arguments{impact.speed(), impact.angle(), impact.diameter};
    return Rebound::with_restitution(impact, coefficient(normal, arguments, 0),
                                     coefficient(tangential, arguments, -1));
  }

  void try_impacts(const StartingSpans &spans) const {
    for (const auto &[formula, lowest] : {std::pair(normal, 0.), std::pair(tangential, -1.)})
      for (const double speed : trial_values(formula, "speed", spans.speeds))
        for (const double diameter : trial_values(formula, "diameter", spans.diameters))
          for (unsigned i = 0; i < n_trial_angles; ++i)
            coefficient(formula, {speed, trial_angle(i), diameter}, lowest);
  }

private:
  static bool is_in_range(double value, double lowest) { return value >= lowest && value <= 1; }

  /// Any angle may occur, whatever the particles.
  static void reject_at_any_angle(const Section &section, const char *key, const Formula &formula,
                                  double lowest) {
    for (unsigned i = 0; i < n_trial_angles; ++i) {
      const double angle = trial_angle(i);
      if (const double value = formula.evaluate(std::array{1., angle, 1.}); !is_in_range(value, lowest)) {
        section.reject(
            key, fmt::format("The formula gives {:.6g} at angle {:.6g}. Keep it from {} to 1, with min() "
                             "and max() if need be.",
                             value, angle, lowest));
        return;
      }
    }
  }

  static double coefficient(const Formula &formula, const std::array<double, 3> &arguments, double lowest) {
    const double value = formula.evaluate(arguments);
    if (!is_in_range(value, lowest))
      formula.origin().fail(
          fmt::format("The formula gives {} at speed {:.6g}, angle {:.6g} and diameter {:.6g}. "
                      "Keep it from {} to 1, with min() and max() if need be.",
                      value, arguments[0], arguments[1], arguments[2], lowest));
    return value;
  }

  Formula normal;
  Formula tangential;
};

const bool has_formula_rebound = Registry<ReboundModel>::add<FormulaRebound>(
    "formula", "Coefficients of restitution as formulas in the speed, angle and diameter.");

} // namespace

void check_restitution_formulas(const ReboundModel &model, const StartingSpans &spans) {
  if (const auto *formulas = dynamic_cast<const FormulaRebound *>(&model))
    formulas->try_impacts(spans);
}

} // namespace khamsin::internal
