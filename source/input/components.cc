#include <khamsin/internal/input/components.h>

#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace khamsin::internal {
namespace {

constexpr const char *decimal_point_remedy = "Write decimals with a point, and no thousands separators.";

std::vector<std::size_t> separator_positions(const std::string &text) {
  std::vector<std::size_t> positions;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    depth += int(text[i] == '(') - int(text[i] == ')');
    if (text[i] == ';' || (text[i] == ',' && depth == 0))
      positions.push_back(i);
  }
  return positions;
}

std::size_t count_commas_between_digits(const std::string &text, const std::vector<std::size_t> &positions) {
  return std::count_if(positions.begin(), positions.end(), [&](std::size_t i) {
    return i > 0 && text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1]);
  });
}

} // namespace

std::vector<std::string> split_components(const std::string &text, const Origin &origin) {
  const std::string plain = with_plain_signs(text);
  std::vector<std::size_t> ends = separator_positions(plain);
  const bool has_clear_separator = std::any_of(
      ends.begin(), ends.end(), [&](std::size_t i) { return plain[i] == ';' || plain[i + 1] == ' '; });
  if (has_clear_separator && count_commas_between_digits(plain, ends) > 0)
    origin.fail(
        fmt::format("{} seems to hold a decimal comma. Write decimals with a point, and a space after "
                    "every comma that separates components.",
                    in_quotes(text)));
  ends.push_back(plain.size());
  std::vector<std::string> components;
  std::size_t begin = 0;
  for (const std::size_t end : ends) {
    components.emplace_back(trim(std::string_view(plain).substr(begin, end - begin)));
    if (components.back().empty())
      origin.fail(fmt::format("Component {} of {} is empty.", components.size(), in_quotes(text)));
    begin = end + 1;
  }
  return components;
}

void require_component_count(const std::string &text, unsigned least, unsigned most, const Origin &origin) {
  const std::size_t count = split_components(text, origin).size();
  if (count > most && count_commas_between_digits(text, separator_positions(text)) > 0)
    origin.fail(fmt::format("{} has {} components, not {}. Is that a decimal comma? {}", in_quotes(text),
                            count, describe_count(least, most), decimal_point_remedy));
  if (count < least || count > most)
    origin.fail(fmt::format("{} has {} component{}. Give {}{}.", in_quotes(text), count,
                            count == 1 ? "" : "s", describe_count(least, most),
                            most > 1 ? ", separated by commas" : ""));
}

std::string comma_separated(const std::vector<std::string> &items) {
  std::string text;
  for (const std::string &item : items)
    text += (text.empty() ? "" : ", ") + item;
  return text;
}

std::string describe_count(unsigned least, unsigned most) {
  if (most == std::numeric_limits<unsigned>::max())
    return fmt::format("{} or more", least);
  return least == most ? std::to_string(least) : fmt::format("{} to {}", least, most);
}

} // namespace khamsin::internal
