#include <khamsin/internal/input/section.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/components.h>
#include <khamsin/internal/input/prm_syntax.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

/// Such as "a number above 0".
std::string describe_range(const std::string &noun, const Range &range) {
  const bool has_lower = std::isfinite(range.lower), has_upper = std::isfinite(range.upper);
  if (has_lower && has_upper)
    return range.excludes_lower ? fmt::format("{} above {} and at most {}", noun, range.lower, range.upper)
                                : fmt::format("{} from {} to {}", noun, range.lower, range.upper);
  if (has_lower)
    return fmt::format("{} {} {}", noun, range.excludes_lower ? "above" : "of at least", range.lower);
  return has_upper ? fmt::format("{} of at most {}", noun, range.upper) : noun;
}

void require_in_range(double value, const std::string &text, const std::string &noun, const Range &range,
                      const Origin &origin) {
  if (value < range.lower || value > range.upper || (range.excludes_lower && value == range.lower))
    origin.fail(fmt::format("{} is out of range. Give {}.", in_quotes(text), describe_range(noun, range)));
}

/// A literal, or a constant formula such as 2*pi.
double to_number(const std::string &text, const Range &range, const Origin &origin) {
  std::optional<double> value = parse_number(text);
  try {
    if (!value)
      value = Formula(text, origin, {}).evaluate({});
  } catch (const InputError &) {
    origin.fail(fmt::format("{} is not a finite number. Give {}, without a unit.", in_quotes(text),
                            describe_range("a number", range)));
  }
  require_in_range(*value, text, "a number", range, origin);
  return *value;
}

std::vector<double> to_numbers(const WrittenValue &value, unsigned least, unsigned most, const Range &range) {
  require_component_count(value.text, least, most, value.origin);
  std::vector<double> numbers;
  for (const std::string &component : split_components(value.text, value.origin))
    numbers.push_back(to_number(component, range, value.origin));
  return numbers;
}

std::vector<std::string> split_outside_quotes(const std::string &list) {
  std::vector<std::string> items(1);
  bool is_quoted = false;
  for (const char c : list) {
    is_quoted = is_quoted != (c == '"');
    if (c == ',' && !is_quoted)
      items.emplace_back();
    else
      items.back() += c;
  }
  return items;
}

/// Declares a key and converts its value. Empty if it is not set, or if `convert` throws an InputError,
/// which is recorded.
template <typename Convert>
auto read_key(SectionNode &node, const KeyDeclaration &declaration, const Convert &convert)
    -> std::optional<std::invoke_result_t<Convert, WrittenValue &>> {
  const KeyDeclaration &stored = node.declare(declaration);
  const auto entry = node.values.find(folded(declaration.key));
  if (entry == node.values.end())
    return std::nullopt;
  WrittenValue &value = entry->second;
  value.origin.key = node.path_of(declaration.key);
  try {
    if (!value.text.empty())
      return convert(value);
    if (!declaration.fallback.empty() && value.origin.line > 0)
      value.origin.fail(fmt::format("The value is missing. Give one, or remove the line to get {}.",
                                    in_quotes(declaration.fallback)));
  } catch (const InputError &error) {
    node.state->errors.push_back({error.what(), declaration.is_active ? nullptr : &stored});
  }
  return std::nullopt;
}

std::optional<double> read_number_key(SectionNode &node, const KeyDeclaration &declaration,
                                      const Range &range) {
  return read_key(node, declaration,
                  [&](const WrittenValue &value) { return to_numbers(value, 1, 1, range)[0]; });
}

std::optional<std::int64_t> read_integer_key(SectionNode &node, const KeyDeclaration &declaration,
                                             const Range &range) {
  return read_key(node, declaration, [&](const WrittenValue &value) {
    require_component_count(value.text, 1, 1, value.origin);
    const auto integer = parse_integer(value.text);
    if (!integer)
      value.origin.fail(fmt::format("{} is not a whole number that fits 64 bits. Give {}.",
                                    in_quotes(value.text), declaration.valid_values));
    require_in_range(double(*integer), value.text, "a whole number", range, value.origin);
    return *integer;
  });
}

} // namespace

Section Section::subsection(Text name) const {
  SectionNode &child = node->child(name);
  child.name = name;
  child.origin.key = node->path_of(name);
  child.is_declared = true;
  return at(child);
}

std::vector<Section> Section::labelled_subsections(Text kind) const {
  node->labelled_kinds.insert(kind);
  if (node->state->is_documenting)
    node->child(kind + " NAME").is_written = true;
  std::vector<Section> sections;
  for (SectionNode &child : node->children)
    if (const auto label = label_after_kind(child.name, kind); label && child.is_written) {
      child.label = *label;
      child.is_declared = true;
      sections.push_back(at(child));
    }
  return sections;
}

const std::string &Section::label() const {
  return node->label;
}

double Section::number(Text key, double fallback, Range range, Text help) const {
  return read_number_key(*node,
                         {key,
                          fmt::format("{}", fallback),
                          describe_range("a number", range),
                          help,
                          active,
                          {remedy_steps}},
                         range)
      .value_or(fallback);
}

std::optional<double> Section::optional_number(Text key, Range range, Text help) const {
  return read_number_key(*node, {key, "", describe_range("a number", range), help, active, {remedy_steps}},
                         range);
}

double Section::required_number(Text key, Range range, Text help) const {
  const std::string valid = describe_range("a number", range);
  if (const auto value =
          read_number_key(*node, {key, "", valid + " (required)", help, active, {remedy_steps}}, range))
    return *value;
  if (node->find_value(key) == nullptr)
    reject(key, fmt::format("The key is required. Add 'set {} = ...' with {}. {}", key, valid, help));
  // The reader goes on until finish(), so give it something valid.
  return std::min(std::max(1., range.lower + 1), range.upper);
}

std::int64_t Section::integer(Text key, std::int64_t fallback, Range range, Text help) const {
  return read_integer_key(*node,
                          {key,
                           std::to_string(fallback),
                           describe_range("a whole number", range),
                           help,
                           active,
                           {remedy_steps}},
                          range)
      .value_or(fallback);
}

std::optional<std::int64_t> Section::optional_integer(Text key, Range range, Text help) const {
  return read_integer_key(
      *node, {key, "", describe_range("a whole number", range), help, active, {remedy_steps}}, range);
}

bool Section::flag(Text key, bool fallback, Text help) const {
  const auto convert = [](const WrittenValue &value) {
    const std::string word = folded(value.text);
    const bool is_on = word == "true" || word == "yes" || word == "on";
    if (!is_on && word != "false" && word != "no" && word != "off")
      value.origin.fail(
          fmt::format("{} is neither true nor false. Give one of these.", in_quotes(value.text)));
    return is_on;
  };
  return read_key(*node, {key, fallback ? "true" : "false", "true, false", help, active, {remedy_steps}},
                  convert)
      .value_or(fallback);
}

std::string Section::choice(Text key, Text fallback, const std::vector<std::string> &choices,
                            Text help) const {
  const auto convert = [&](const WrittenValue &value) {
    for (const std::string &choice : choices)
      if (folded(choice) == folded(value.text))
        return choice;
    value.origin.fail(
        fmt::format("Unknown choice {}. {}", in_quotes(value.text), suggest(value.text, choices)));
  };
  return read_key(*node, {key, fallback, comma_separated(choices), help, active, {remedy_steps}}, convert)
      .value_or(fallback);
}

std::string Section::text(Text key, Text fallback, Text help) const {
  const auto convert = [](const WrittenValue &value) { return with_plain_spaces(value.text); };
  return read_key(*node, {key, fallback, "text", help, active, {remedy_steps}}, convert).value_or(fallback);
}

std::filesystem::path Section::path(Text key, Text help) const {
  const auto convert = [](WrittenValue &value) {
    value.absolute_path = resolve_path(value.text, value.folder);
    return value.absolute_path;
  };
  return read_key(*node, {key, "", "a path, relative to the file that sets it", help, active, {remedy_steps}},
                  convert)
      .value_or("");
}

std::vector<std::filesystem::path> Section::paths(Text key, Text help) const {
  const auto convert = [](WrittenValue &value) {
    std::vector<std::filesystem::path> files;
    std::vector<std::string> quoted;
    for (const std::string &item : split_outside_quotes(value.text))
      if (!trim(item).empty()) {
        files.push_back(resolve_path(trim(item), value.folder));
        quoted.push_back('"' + files.back().string() + '"');
      }
    value.text = comma_separated(quoted); // for the record of the run
    return files;
  };
  return read_key(*node,
                  {key, "", "paths, relative to the file that sets them", help, active, {remedy_steps}},
                  convert)
      .value_or(std::vector<std::filesystem::path>{});
}

std::vector<double> Section::numbers(Text key, const std::vector<double> &fallback, unsigned least,
                                     unsigned most, Range range, Text help) const {
  std::vector<std::string> fallback_texts;
  fallback_texts.reserve(fallback.size());
  for (const double number : fallback)
    fallback_texts.push_back(fmt::format("{}", number));
  const std::string valid = describe_range(describe_count(least, most) + " numbers", range);
  const auto convert = [&](const WrittenValue &value) { return to_numbers(value, least, most, range); };
  return read_key(*node, {key, comma_separated(fallback_texts), valid, help, active, {remedy_steps}}, convert)
      .value_or(fallback);
}

std::optional<Vector3> Section::vector(Text key, unsigned dim, Text help) const {
  std::vector<double> components = numbers(key, {}, dim, 3, Range::any(), help);
  if (components.empty())
    return std::nullopt;
  components.resize(3);
  return Vector3{components[0], components[1], components[2]};
}

Formula Section::formula(Text key, Text fallback, unsigned least, unsigned most, Text help,
                         const std::vector<std::string> &variables) const {
  std::string valid = most == 1 ? "a formula" : describe_count(least, most) + " formulas";
  if (!variables.empty())
    valid += " in " + comma_separated(variables);
  const auto convert = [&](const WrittenValue &value) {
    Formula formula(value.text, value.origin, variables);
    require_component_count(value.text, least, most, value.origin);
    return formula;
  };
  if (const auto formula = read_key(*node, {key, fallback, valid, help, active, {remedy_steps}}, convert))
    return *formula;
  return fallback.empty() ? Formula() : Formula(fallback, origin(key), variables);
}

bool Section::is_set(Text key) const {
  node->keys_tested_for_presence.insert(folded(key));
  return node->find_value(key) != nullptr;
}

Origin Section::origin(Text key) const {
  const WrittenValue *value = node->find_value(key);
  const Origin &place = value != nullptr ? value->origin : node->origin;
  return {place.file, place.line, node->path_of(key)};
}

void Section::reject(Text key, Text problem) const {
  if (active)
    node->state->errors.push_back({origin(key).message(problem)});
}

void Section::warn(Text key, Text problem) const {
  if (remedy_steps.empty())
    node->state->warnings.push_back(origin(key).message(problem));
}

Section Section::effective_if(bool condition, Text remedy) const {
  Section section = *this;
  if (!condition)
    section.remedy_steps.push_back(remedy);
  return section;
}

Section Section::active_if(bool condition, Text remedy) const {
  Section section = effective_if(condition, remedy);
  section.active = active && condition;
  return section;
}

Section Section::at(SectionNode &other) const {
  Section section = *this;
  section.node = &other;
  return section;
}

} // namespace khamsin::internal
