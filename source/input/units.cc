#include <khamsin/internal/input/units.h>

#include <khamsin/internal/input/components.h>
#include <khamsin/internal/input/spelling.h>

#include <algorithm>
#include <numbers>

namespace khamsin::internal {
namespace {

struct NamedUnit {
  Quantity quantity;
  std::vector<std::string> symbols;
  Unit unit;
};

const std::vector<NamedUnit> &named_units() {
  static const std::vector<NamedUnit> units{
      {Quantity::length, {"m"}, {}},
      {Quantity::length, {"cm"}, {1, 1e2}},
      {Quantity::length, {"mm"}, {1, 1e3}},
      {Quantity::length, {"um", "\u00B5m", "\u03BCm", "\u039Cm", "micron", "microns"}, {1, 1e6}},
      {Quantity::length, {"nm"}, {1, 1e9}},
      {Quantity::length, {"in", "inch"}, {254, 1e4}},
      {Quantity::speed, {"m/s", "m s-1"}, {}},
      {Quantity::speed, {"cm/s"}, {1, 1e2}},
      {Quantity::speed, {"mm/s"}, {1, 1e3}},
      {Quantity::speed, {"km/s"}, {1e3}},
      {Quantity::angular_speed, {"rad/s", "1/s"}, {}},
      {Quantity::angular_speed, {"rpm"}, {std::numbers::pi, 30}},
      {Quantity::temperature, {"K"}, {}},
      {Quantity::temperature, {"degC", "\u00B0C", "C"}, {1, 1, 273.15}},
      {Quantity::specific_heat, {"J/(kg K)", "J/kg/K"}, {}},
      {Quantity::specific_heat, {"kJ/(kg K)", "kJ/kg/K", "J/(g K)", "J/g/K"}, {1e3}},
      {Quantity::amount, {"%", "percent", "wt%", "mass%", "vol%"}, {1, 100}},
      {Quantity::amount, {"g"}, {1, 1e3}},
      {Quantity::amount, {"kg"}, {}}};
  return units;
}

std::string bare_symbol(std::string_view symbol) {
  std::string bare = folded(symbol);
  std::erase_if(bare, [](char c) { return std::string_view(" ()[]*^.").find(c) != std::string_view::npos; });
  return bare;
}

bool has_symbol(const NamedUnit &unit, const std::string &bare) {
  return std::any_of(unit.symbols.begin(), unit.symbols.end(),
                     [&](const std::string &symbol) { return bare_symbol(symbol) == bare; });
}

} // namespace

std::optional<Unit> find_unit(std::string_view symbol, Quantity quantity) {
  const std::string bare = bare_symbol(symbol);
  if (bare == "-")
    return Unit{};
  for (const NamedUnit &named : named_units())
    if (named.quantity == quantity && has_symbol(named, bare))
      return named.unit;
  return std::nullopt;
}

bool is_unit(std::string_view symbol) {
  const std::string bare = bare_symbol(symbol);
  return std::any_of(named_units().begin(), named_units().end(),
                     [&](const NamedUnit &unit) { return has_symbol(unit, bare); });
}

std::string offer_units(Quantity quantity) {
  std::vector<std::string> symbols;
  for (const NamedUnit &named : named_units())
    if (named.quantity == quantity)
      symbols.push_back(named.symbols.front());
  return symbols.empty() ? "Leave it out, and give the values in SI units."
                         : "Use one of: " + comma_separated(symbols) + ".";
}

} // namespace khamsin::internal
