#pragma once

#include <array>
#include <charconv>
#include <span>
#include <string>

namespace khamsin::internal {

/// Appends the values and a line end. Each has the fewest digits that read back exactly, in any locale.
inline void append_csv_row(std::string &text, std::span<const double> values) {
  for (const double value : values) {
    std::array<char, 32> digits{};
    text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
    text += ',';
  }
  text.back() = '\n';
}

} // namespace khamsin::internal
