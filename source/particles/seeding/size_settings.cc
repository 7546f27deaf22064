#include <khamsin/internal/particles/seeding/size_distribution.h>

#include <khamsin/errors.h>
#include <khamsin/internal/particles/seeding/size_table.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Refuses the keys of other distributions, which would be ignored without a word.
void reject_other_size_keys(const Section &section, const std::string &shape) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> shapes_of_key{
      {"Diameter", {"single"}},
      {"Smallest diameter", {"uniform", "lognormal"}},
      {"Largest diameter", {"uniform", "lognormal"}},
      {"Median diameter", {"lognormal"}},
      {"Mode diameter", {"lognormal"}},
      {"Geometric deviation", {"lognormal"}},
      {"Size table", {"tabulated"}}};
  for (const auto &[key, shapes] : shapes_of_key)
    if (section.is_set(key) && std::find(shapes.begin(), shapes.end(), shape) == shapes.end())
      section.reject(key, fmt::format("The size distribution '{}' has no use for this key. Remove it, or set "
                                      "'Size distribution = {}'.",
                                      shape, shapes.front()));
}

void require_size_keys(const Section &section, const std::string &shape,
                       const std::vector<std::string> &keys) {
  for (const std::string &key : keys)
    if (!section.is_set(key))
      section.reject(key, fmt::format("The size distribution '{}' needs '{}'. Set it.", shape, key));
}

/// Returns whether the table is a sieve report.
bool read_table_key(const Section &section, bool is_tabulated, SizeSettings &settings) {
  const std::filesystem::path file = section.path(
      "Size table",
      "A CSV file with the column 'diameter' (m, unless the header names a unit) and one of 'fraction', for "
      "separate sizes, 'cumulative' or 'passing', the share below each diameter, 'retained' and "
      "'cumulative retained'; or with one row of columns such as d10, d50 and d90.");
  if (file.empty() || !is_tabulated || !section.is_active())
    return false;
  try {
    const SizeTable table = read_size_table(file, settings.origin);
    settings.table = table.bins;
    for (const std::string &warning : table.warnings)
      section.warn("Size table", warning);
    if (table.may_be_by_mass && !table.is_sieve_report && !section.is_set("Size basis"))
      section.warn("Size table", "Its shares are taken to be by number, but laboratories mostly give such a "
                                 "table by mass. Set 'Size basis' to mass or number.");
    return table.is_sieve_report;
  } catch (const InputError &error) {
    settings.table_error = error.what();
    return false;
  }
}

void read_weighting(const Section &section, bool is_sieve_report, bool needs_equal_weights,
                    SizeSettings &settings) {
  settings.is_by_mass =
      section.choice(
          "Size basis", is_sieve_report ? "mass" : "number", {"number", "mass"},
          "Whether the distribution gives shares of the particles' number or mass. By mass by default for a "
          "table with a column 'sieve', 'passing' or 'retained'.") == "mass";
  settings.has_equal_mass =
      section.choice(
          "Parcel weighting", settings.is_by_mass && !needs_equal_weights ? "equal mass" : "equal weight",
          {"equal weight", "equal mass"},
          "Whether parcels of all sizes hold equally many particles, or the same mass. Equal mass by "
          "default for sizes by mass, except for hard spheres and in a cloud without 'Parcels'.") ==
      "equal mass";
}

} // namespace

SizeSettings read_size_settings(const Section &section, bool needs_equal_weights) {
  const Range diameters = Range::between(1e-10, 1e3);
  const std::string shape =
      section.choice("Size distribution", "single", {"single", "uniform", "tabulated", "lognormal"},
                     "How the diameters are distributed.");
  const auto single = section.optional_number("Diameter", diameters, "Of particles of a single size, in m.");
  const auto smallest = section.optional_number(
      "Smallest diameter", diameters,
      "The lower end of a uniform distribution, or where a lognormal one is cut, in m.");
  const auto largest = section.optional_number(
      "Largest diameter", diameters,
      "The upper end of a uniform distribution, or where a lognormal one is cut, in m.");
  const auto median =
      section.optional_number("Median diameter", diameters, "Of a lognormal distribution, in m.");
  const auto mode = section.optional_number(
      "Mode diameter", diameters, "The peak of a lognormal distribution, instead of its median, in m.");
  const auto deviation =
      section.optional_number("Geometric deviation", Range{1, 10, true},
                              "Of a lognormal distribution: exp of the standard deviation of ln D.");

  SizeSettings settings;
  settings.origin = section.origin(shape == "tabulated" ? "Size table"
                                   : shape == "single"  ? "Diameter"
                                                        : "Size distribution");
  const bool is_sieve_report = read_table_key(section, shape == "tabulated", settings);
  read_weighting(section.effective_if(shape != "single", "set 'Size distribution'"), is_sieve_report,
                 needs_equal_weights, settings);
  settings.smallest = smallest.value_or(settings.smallest);
  settings.largest = largest.value_or(settings.largest);

  reject_other_size_keys(section, shape);
  if (settings.smallest > settings.largest)
    section.reject("Largest diameter", "It is below 'Smallest diameter'. Swap them.");
  if (shape == "uniform") {
    require_size_keys(section, shape, {"Smallest diameter", "Largest diameter"});
  } else if (shape == "tabulated") {
    require_size_keys(section, shape, {"Size table"});
    settings.shape = SizeSettings::Shape::tabulated;
  } else if (shape == "lognormal") {
    require_size_keys(section, shape, {"Geometric deviation"});
    if (median.has_value() == mode.has_value())
      section.reject("Median diameter", "Set one of 'Median diameter' and 'Mode diameter'.");
    settings.shape = SizeSettings::Shape::lognormal;
    settings.log_deviation = std::log(deviation.value_or(1));
    settings.median = median.value_or(mode.value_or(0) * std::exp(std::pow(settings.log_deviation, 2)));
  } else {
    require_size_keys(section, shape, {"Diameter"});
    settings.smallest = settings.largest = single.value_or(0);
    settings.is_by_mass = settings.has_equal_mass = false;
  }
  return settings;
}

} // namespace khamsin::internal
