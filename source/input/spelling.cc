#include <khamsin/internal/input/spelling.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

namespace khamsin::internal {
namespace {

constexpr std::string_view space_characters[] = {" ",      "\t",     "\f",     "\v",     "\x1A",
                                                 "\u00A0", "\u2002", "\u2003", "\u2007", "\u2009",
                                                 "\u200B", "\u202F", "\u3000", "\uFEFF"};
constexpr std::string_view dash_characters[] = {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014"};

bool is_visible_ascii(char c) {
  return c > ' ' && c <= '~';
}

/// The length of the character that starts `text` if it is one of `characters`, else zero.
std::size_t leading_length(std::string_view text, std::span<const std::string_view> characters) {
  if (text.empty() || is_visible_ascii(text.front()))
    return 0;
  for (const std::string_view character : characters)
    if (text.starts_with(character))
      return character.size();
  return 0;
}

std::size_t trailing_space_length(std::string_view text) {
  if (text.empty() || is_visible_ascii(text.back()))
    return 0;
  for (const std::string_view character : space_characters)
    if (text.ends_with(character))
      return character.size();
  return 0;
}

std::string with_replaced(std::string_view text, std::span<const std::string_view> characters, char plain) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = leading_length(text, characters);
    result += length > 0 ? plain : text.front();
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

template <typename Number>
std::optional<Number> parse_c_syntax(std::string_view text) {
  Number value{};
  const char *const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

template <typename Number>
std::optional<Number> parse_any_syntax(std::string_view text) {
  if (const auto value = parse_c_syntax<Number>(text)) // nearly every cell of a large table
    return value;
  std::string plain = folded(text);
  std::replace(plain.begin(), plain.end(), 'd', 'e');
  if (plain.starts_with('+') && !plain.starts_with("+-"))
    plain.erase(0, 1);
  return parse_c_syntax<Number>(plain);
}

} // namespace

std::string_view trim(std::string_view text) {
  while (const std::size_t length = leading_length(text, space_characters))
    text.remove_prefix(length);
  while (const std::size_t length = trailing_space_length(text))
    text.remove_suffix(length);
  return text;
}

std::pair<std::string_view, std::string_view> split_first_word(std::string_view text) {
  text = trim(text);
  std::size_t end = 0;
  while (end < text.size() && leading_length(text.substr(end), space_characters) == 0)
    ++end;
  return {text.substr(0, end), trim(text.substr(end))};
}

std::string with_plain_spaces(std::string_view text) {
  return with_replaced(trim(text), space_characters, ' ');
}

std::string with_plain_signs(std::string_view text) {
  return with_replaced(with_plain_spaces(text), dash_characters, '-');
}

std::string folded(std::string_view name) {
  std::string result;
  for (const char c : with_plain_signs(name))
    if (c != ' ' || !result.ends_with(' '))
      result += c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
  return result;
}

std::string in_quotes(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 80);
  while (length < text.size() && (text[length] & 0xC0) == 0x80) // never cut a UTF-8 character
    ++length;
  std::string result = "'";
  for (const unsigned char c : text.substr(0, length))
    result += c < ' ' ? ' ' : char(c);
  return result + (length < text.size() ? "...'" : "'");
}

std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> row(b.size() + 1), previous(row), before_previous(row);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before_previous.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + std::size_t(a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before_previous[j - 2] + 1);
    }
  }
  return row.back();
}

std::optional<double> parse_number(std::string_view text) {
  const auto value = parse_any_syntax<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  if (const auto value = parse_any_syntax<std::int64_t>(text))
    return value;
  const auto value = parse_number(text);
  if (value && *value == std::trunc(*value) && std::abs(*value) < 0x1p53)
    return std::int64_t(*value);
  return std::nullopt;
}

} // namespace khamsin::internal
