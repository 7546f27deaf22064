#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

// The many ways in which people and their editors spell one word or number. Nothing depends on the locale.
namespace khamsin::internal {

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Spaces include tabs and Unicode's non-breaking, thin and zero-width spaces.
std::string_view trim(std::string_view text);
/// The first word and the rest, both trimmed.
std::pair<std::string_view, std::string_view> split_first_word(std::string_view text);
/// Trimmed, with an ASCII space for every space.
std::string with_plain_spaces(std::string_view text);
/// The same, and with a hyphen for every minus sign and dash.
std::string with_plain_signs(std::string_view text);
/// The form in which names are compared: plain signs, single spaces, ASCII letters in lower case.
std::string folded(std::string_view name);
/// In quotes for a message, shortened if long.
std::string in_quotes(std::string_view text);
/// Levenshtein's distance, with a swap of two neighbours counted as one edit.
std::size_t edit_distance(const std::string &a, const std::string &b);

/// A finite number with a decimal point; the exponent may be Fortran's.
std::optional<double> parse_number(std::string_view text);
/// Exact over the whole range. Forms such as 1e6 and 12.0 count as far as a double is exact.
std::optional<std::int64_t> parse_integer(std::string_view text);

} // namespace khamsin::internal
