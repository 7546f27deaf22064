#include <khamsin/internal/input/parameter_file.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/prm_syntax.h>
#include <khamsin/internal/input/prm_writer.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/input/unused_keys.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Lists the subsections, from `section` down, that have a key or subsection called `name`.
void collect_homes(const SectionNode &section, const std::string &name, std::string &homes) {
  bool is_home = section.find_declaration(name) != nullptr;
  for (const std::string &kind : section.labelled_kinds)
    is_home = is_home || label_after_kind(name, kind);
  for (const SectionNode &child : section.children) {
    is_home = is_home || (child.is_declared && folded(child.name) == folded(name));
    collect_homes(child, name, homes);
  }
  if (is_home)
    homes +=
        (homes.empty() ? "" : " or ") +
        (section.origin.key.empty() ? "at the top level" : "in subsection " + in_quotes(section.origin.key));
}

std::string remedy_for_unknown(const std::string &name, const std::vector<std::string> &choices,
                               const SectionNode &root) {
  std::string homes;
  collect_homes(root, name, homes);
  return suggest(name, choices) +
         (homes.empty() ? "" : fmt::format(" {} exists {}.", in_quotes(name), homes));
}

[[noreturn]] void fail_for_unknown_key(const WrittenValue &value, const SectionNode &section,
                                       const SectionNode &root) {
  std::vector<std::string> keys;
  for (const KeyDeclaration &declaration : section.declarations)
    keys.push_back(declaration.key);
  value.origin.fail("Unknown key. " + remedy_for_unknown(value.key, keys, root));
}

[[noreturn]] void fail_for_unknown_subsection(const SectionNode &unknown, const SectionNode &parent,
                                              const SectionNode &root) {
  std::vector<std::string> names;
  for (const SectionNode &child : parent.children)
    if (child.is_declared && child.label.empty())
      names.push_back(child.name);
  const std::string_view label = split_first_word(unknown.name).second;
  for (const std::string &kind : parent.labelled_kinds) {
    if (folded(kind) == folded(unknown.name))
      unknown.origin.fail(fmt::format("This subsection needs a name. Write 'subsection {} NAME'.", kind));
    names.push_back(fmt::format("{} {}", kind, label.empty() ? "NAME" : label));
  }
  unknown.origin.fail("Unknown subsection. " + remedy_for_unknown(unknown.name, names, root));
}

void require_all_declared(const SectionNode &section, const SectionNode &root) {
  const WrittenValue *first_unknown = nullptr;
  for (const auto &[key, value] : section.values)
    if (section.find_declaration(key) == nullptr &&
        (first_unknown == nullptr || value.origin.line < first_unknown->origin.line))
      first_unknown = &value;
  if (first_unknown != nullptr)
    fail_for_unknown_key(*first_unknown, section, root);
  for (const SectionNode &child : section.children) {
    if (!child.is_declared)
      fail_for_unknown_subsection(child, section, root);
    require_all_declared(child, root);
  }
}

} // namespace

struct ParameterFile::Content {
  Content(TextReader reader, const std::vector<std::string> &overrides) {
    root.state = &state;
    root.origin = reader.origin();
    parse_prm(std::move(reader), root);
    for (const std::string &assignment : overrides)
      parse_override(assignment, root);
  }

  ReadingState state;
  SectionNode root;
};

ParameterFile ParameterFile::read(const std::filesystem::path &file,
                                  const std::vector<std::string> &overrides) {
  return ParameterFile(std::make_unique<Content>(TextReader::open(file, {}), overrides));
}

ParameterFile ParameterFile::parse(const std::string &text, const std::filesystem::path &file,
                                   const std::vector<std::string> &overrides) {
  return ParameterFile(std::make_unique<Content>(TextReader::from_bytes(text, file), overrides));
}

ParameterFile ParameterFile::for_documentation() {
  ParameterFile file = parse("");
  file.content->state.is_documenting = true;
  return file;
}

ParameterFile::ParameterFile(std::unique_ptr<Content> content) : content(std::move(content)) {}
ParameterFile::ParameterFile(ParameterFile &&other) noexcept = default;
ParameterFile &ParameterFile::operator=(ParameterFile &&other) noexcept = default;
ParameterFile::~ParameterFile() = default;

Section ParameterFile::root() const {
  return Section(&content->root);
}

void ParameterFile::finish() const {
  finish(root());
}

void ParameterFile::finish(const Section &section) const {
  if (content->state.is_documenting)
    return;
  require_all_declared(*section.node, content->root);
  for (const RecordedError &error : content->state.errors)
    if (error.unless_active == nullptr || !error.unless_active->is_active)
      throw InputError(error.message);
}

std::vector<std::string> ParameterFile::warnings() const {
  std::vector<std::string> warnings = unused_key_warnings(content->root);
  for (const std::string &warning : content->state.warnings)
    if (std::find(warnings.begin(), warnings.end(), warning) == warnings.end())
      warnings.push_back(warning);
  return warnings;
}

std::string ParameterFile::used_values() const {
  return write_used_values(content->root);
}

std::string ParameterFile::documentation() const {
  return write_documentation(content->root);
}

std::vector<std::filesystem::path> ParameterFile::named_files() const {
  std::vector<std::filesystem::path> files;
  for (std::vector pending{&content->root}; !pending.empty();) {
    SectionNode &node = *pending.back();
    pending.pop_back();
    for (const auto &[key, value] : node.values)
      if (!value.absolute_path.empty())
        files.push_back(value.absolute_path);
    for (SectionNode &child : node.children)
      pending.push_back(&child);
  }
  return files;
}

} // namespace khamsin::internal
