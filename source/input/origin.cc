#include <khamsin/internal/input/origin.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/components.h>
#include <khamsin/internal/input/spelling.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// In edits. A part of a name, such as "Mach number" of "Shock Mach number", is nearly a match.
double unlikeness(const std::string &word, const std::string &choice) {
  const auto distance = double(edit_distance(word, choice));
  const bool is_part = std::min(word.size(), choice.size()) >= 4 &&
                       (choice.find(word) != std::string::npos || word.find(choice) != std::string::npos);
  return is_part ? std::min(distance, 2 + distance / 100) : distance;
}

} // namespace

std::string Origin::message(const std::string &problem) const {
  std::string text = file;
  if (line > 0)
    text += ":" + std::to_string(line);
  if (!text.empty())
    text += ": ";
  if (!key.empty())
    text += key + ": ";
  text += problem;
  // Names come from the user's files, and must neither break the line nor steer the terminal.
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' '; }, '?');
  return text;
}

void Origin::fail(const std::string &problem) const {
  throw InputError(message(problem));
}

std::string suggest(const std::string &word, const std::vector<std::string> &choices) {
  constexpr std::size_t most_listed = 12;
  if (choices.empty())
    return "There is nothing to choose from here.";
  const std::string plain_word = folded(word);
  const auto nearest = std::min_element(choices.begin(), choices.end(), [&](const auto &a, const auto &b) {
    return unlikeness(plain_word, folded(a)) < unlikeness(plain_word, folded(b));
  });
  std::string sentence = "Did you mean " + in_quotes(*nearest) + "?";
  if (choices.size() == 1 || choices.size() > most_listed)
    return sentence;
  return sentence + " The choices are: " + comma_separated(choices) + ".";
}

} // namespace khamsin::internal
