#pragma once

#include <khamsin/internal/input/origin.h>

namespace khamsin::internal {

/// Splits a list at semicolons and at commas outside brackets. Throws InputError for an empty component, and
/// for a comma that looks like a decimal comma beside the other separators, as in "0,5, 1".
std::vector<std::string> split_components(const std::string &text, const Origin &origin);

/// Throws InputError unless `text` has between `least` and `most` components.
void require_component_count(const std::string &text, unsigned least, unsigned most, const Origin &origin);

std::string comma_separated(const std::vector<std::string> &items);

/// "3" or "2 to 3".
std::string describe_count(unsigned least, unsigned most);

} // namespace khamsin::internal
