#include <khamsin/internal/input/unused_keys.h>

#include <khamsin/internal/input/components.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace khamsin::internal {
namespace {

bool repeats_default(const WrittenValue *value, const KeyDeclaration &declaration) {
  if (value == nullptr)
    return false;
  const std::optional<double> number = parse_number(value->text);
  return number ? number == parse_number(declaration.fallback)
                : folded(value->text) == folded(declaration.fallback);
}

/// The keys in effect that are set to their default, less those that are left out.
int excess_of_written_defaults(const SectionNode &section) {
  int excess = 0;
  for (const KeyDeclaration &declaration : section.declarations)
    if (declaration.has_effect() && !declaration.fallback.empty()) {
      const WrittenValue *value = section.find_value(declaration.key);
      excess += int(repeats_default(value, declaration)) - int(value == nullptr);
    }
  for (const SectionNode &child : section.children)
    excess += excess_of_written_defaults(child);
  return excess;
}

/// A sentence that offers the shortest ways to give the key an effect.
std::string advice_for(const KeyDeclaration &declaration) {
  std::size_t fewest_steps = declaration.remedies.front().size();
  for (const Remedy &remedy : declaration.remedies)
    fewest_steps = std::min(fewest_steps, remedy.size());
  std::vector<std::string> ways;
  for (Remedy remedy : declaration.remedies) {
    const bool is_shortest = remedy.size() == fewest_steps;
    std::erase(remedy, "");
    const std::string way = fmt::format("{}", fmt::join(remedy, " and "));
    if (is_shortest && !way.empty() && std::find(ways.begin(), ways.end(), way) == ways.end())
      ways.push_back(way);
  }
  ways.emplace_back("remove the key");
  std::string advice = fmt::format("{}.", fmt::join(ways, ", or "));
  advice[0] = static_cast<char>(std::toupper(advice[0]));
  return advice;
}

void add_unused_keys(const SectionNode &section, bool spares_defaults, std::vector<std::string> &warnings) {
  std::map<std::string, std::vector<const KeyDeclaration *>> keys_by_advice;
  for (const KeyDeclaration &declaration : section.declarations)
    if (const WrittenValue *value = section.find_value(declaration.key);
        value != nullptr && !declaration.has_effect() &&
        !(spares_defaults && repeats_default(value, declaration)))
      keys_by_advice[advice_for(declaration)].push_back(&declaration);
  for (const auto &[advice, keys] : keys_by_advice) {
    std::vector<std::string> others;
    for (std::size_t i = 1; i < keys.size(); ++i)
      others.push_back(in_quotes(keys[i]->key));
    warnings.push_back(
        section.find_value(keys.front()->key)
            ->origin.message(fmt::format("It has no effect{}{}. {}", others.empty() ? "" : ", nor has ",
                                         comma_separated(others), advice)));
  }
  for (const SectionNode &child : section.children)
    add_unused_keys(child, spares_defaults, warnings);
}

} // namespace

std::vector<std::string> unused_key_warnings(const SectionNode &root) {
  // A case that spells out most defaults began as a record or as --print-parameters. A default in it is
  // nobody's wish.
  std::vector<std::string> warnings;
  add_unused_keys(root, excess_of_written_defaults(root) > 0, warnings);
  return warnings;
}

} // namespace khamsin::internal
