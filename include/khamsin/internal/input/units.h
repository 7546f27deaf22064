#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace khamsin::internal {

/// What a column of a table holds. An amount is a share, or a mass of which only the proportions count.
enum class Quantity { plain, length, speed, angular_speed, temperature, specific_heat, amount };

struct Unit {
  double factor = 1;
  double divisor = 1; ///< 150 / 1e6 is 150e-6 to the last bit, which 150 * 1e-6 is not
  double offset = 0;

  double to_si(double value) const { return value * factor / divisor + offset; }
};

/// Letter case, spaces and brackets do not matter.
std::optional<Unit> find_unit(std::string_view symbol, Quantity quantity);
/// Whether it is a unit of any quantity.
bool is_unit(std::string_view symbol);
/// A sentence that lists the units of a quantity.
std::string offer_units(Quantity quantity);

} // namespace khamsin::internal
