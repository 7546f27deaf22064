#include <khamsin/internal/particles/store/specific_heat.h>

#include <khamsin/internal/input/csv_table.h>
#include <khamsin/internal/input/section.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <cctype>
#include <functional>

namespace khamsin::internal {
namespace {

using HeatPoints = std::vector<std::pair<double, double>>;
constexpr const char *heat_key = "Specific heat", *heat_table_key = "Specific heat table",
                     *heat_range_key = "Specific heat range";

/// A + B t + C t^2 + D t^3 + E / t^2 in J/(mol K), with t = T / 1000 K (NIST Chemistry WebBook).
struct ShomateFit {
  const char *name;
  double molar_mass, lowest, highest;
  double a, b, c, d, e;

  double operator()(double temperature) const {
    const double t = temperature / 1000;
    return (a + t * (b + t * (c + t * d)) + e / (t * t)) / molar_mass;
  }
};

constexpr ShomateFit shomate_fits[] = {
    {"silica", 60.0843e-3, 298, 847, -6.076591, 251.6755, -324.7964, 168.5604, 0.002548},
    {"hematite", 159.688e-3, 298, 950, 93.43834, 108.3577, -50.86447, 25.58683, -1.611330}};

/// Points 0.2 % apart follow a power T^n to within n (n - 1) / 2 millionths.
HeatPoints sample_specific_heat(const std::function<double(double)> &law, double lowest, double highest) {
  HeatPoints points;
  while (points.empty() || points.back().first < highest) {
    const double temperature = points.empty() ? lowest : std::min(1.002 * points.back().first, highest);
    points.emplace_back(temperature, law(temperature));
  }
  return points;
}

SpecificHeat read_specific_heat_table(const std::filesystem::path &file, const Section &section) {
  const Origin origin = section.origin(heat_table_key);
  CsvTable table(file, origin,
                 {{"temperature", Quantity::temperature}, {"specific_heat", Quantity::specific_heat}});
  if (const auto warning = table.unknown_columns())
    section.warn(heat_table_key, *warning);
  const unsigned temperature_column = table.column("temperature"),
                 value_column = table.column("specific_heat");
  HeatPoints points;
  while (table.next_row()) {
    const double temperature = table.number(temperature_column), value = table.number(value_column);
    if (temperature <= 0)
      table.origin(temperature_column).fail("A temperature must be positive, in kelvin.");
    if (!points.empty() && temperature <= points.back().first)
      table.origin(temperature_column).fail("The temperature must rise from row to row. Sort the rows.");
    if (value <= 0)
      table.origin(value_column).fail("A specific heat must be positive, in J/(kg K).");
    points.emplace_back(temperature, value);
  }
  if (points.empty())
    origin.fail("The table has a header but no rows.");
  return SpecificHeat(points);
}

/// After an error it has recorded, this returns a valid stand-in.
SpecificHeat read_specific_heat_formula(const Section &section, const std::vector<double> &range) {
  const Formula formula = section.formula(heat_key, "", 1, 1, "", {"T"});
  if (!formula)
    return 1;
  const auto law = [&formula](double temperature) { return formula.evaluate({&temperature, 1}); };
  const HeatPoints points = sample_specific_heat(law, range[0], range[1]);
  for (const auto &[temperature, value] : points) {
    if (std::isfinite(value) && value > 0)
      continue;
    section.reject(heat_key,
                   formula.is_constant()
                       ? fmt::format("{:g} is out of range. Give a number above 0.", value)
                       : fmt::format("The value is {:.6g} at T = {:.6g} K. It must be positive: correct the "
                                     "formula, or set '{}' to where it holds.",
                                     value, temperature, heat_range_key));
    return 1;
  }
  return formula.is_constant() ? SpecificHeat(points.front().second) : SpecificHeat(points);
}

} // namespace

SpecificHeat read_specific_heat(const Section &section) {
  const std::string text = section.text(
      heat_key, "",
      "Of the particles' material, in J/(kg K): a number, a formula in T (in K), silica or hematite.");
  const auto is_letter = [](unsigned char c) { return std::isalpha(c) != 0; };
  const bool is_name = text.size() > 2 && std::all_of(text.begin(), text.end(), is_letter); // unlike "pi"
  const bool is_formula = !text.empty() && !is_name && !parse_number(text);
  const std::vector<double> range =
      section.effective_if(is_formula, "set 'Specific heat' to a formula in T")
          .numbers(heat_range_key, {20, 5000}, 2, 2, Range::between(1e-3, 1e6),
                   "The temperatures, in K, between which a formula for the specific heat holds. Beyond "
                   "them it keeps its last value.");
  const std::filesystem::path table = section.path(
      heat_table_key, "Instead of 'Specific heat': a CSV file with the columns 'temperature' (K) "
                      "and 'specific_heat' (J/(kg K)).");
  if (range[0] >= range[1])
    section.reject(heat_range_key, "The first temperature must be below the second.");

  if (text.empty() != table.empty()) {
    if (!table.empty())
      return read_specific_heat_table(table, section);
    for (const ShomateFit &fit : shomate_fits)
      if (folded(text) == fit.name)
        return SpecificHeat(sample_specific_heat(fit, fit.lowest, fit.highest));
    if (!is_name)
      return read_specific_heat_formula(section, range);
    section.reject(heat_key, fmt::format("There is no material {}. Give silica, hematite, a number in "
                                         "J/(kg K) or a formula in T.",
                                         in_quotes(text)));
    return 1;
  }
  if (text.empty())
    section.reject(heat_key, "The key is required. Add 'set Specific heat = ...' with a number in J/(kg K), "
                             "a formula in T, silica or hematite; or set 'Specific heat table'.");
  else
    section.reject(heat_table_key, "Set either this or 'Specific heat', not both.");
  return 1;
}

} // namespace khamsin::internal
