#include <khamsin/internal/input/prm_writer.h>

#include <khamsin/internal/input/prm_syntax.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

std::string set_line(const std::string &key, const std::string &value) {
  return fmt::format("set {} ={}{}\n", key, value.empty() ? "" : " ", escape_for_prm(value));
}

std::string subsection_block(const SectionNode &section, const std::string &body, const std::string &indent) {
  return fmt::format("\n{0}subsection {1}\n{2}{0}end\n", indent, escape_for_prm(section.name), body);
}

std::string comment_block(std::string text, const std::string &indent) {
  constexpr std::size_t width = 100;
  std::replace(text.begin(), text.end(), '\n', ' ');
  std::string block, line;
  for (auto words = split_first_word(text); !words.first.empty(); words = split_first_word(words.second)) {
    if (!line.empty() && indent.size() + line.size() + words.first.size() + 2 > width)
      block += fmt::format("{}#{}\n", indent, std::exchange(line, ""));
    line += fmt::format(" {}", words.first);
  }
  return line.empty() ? block : fmt::format("{}{}#{}\n", block, indent, line);
}

bool is_labelled_in(const SectionNode &parent, const SectionNode &child) {
  return std::any_of(parent.labelled_kinds.begin(), parent.labelled_kinds.end(),
                     [&](const std::string &kind) { return label_after_kind(child.name, kind).has_value(); });
}

} // namespace

std::string write_used_values(const SectionNode &section, const std::string &indent) {
  std::string text;
  for (const KeyDeclaration &declaration : section.declarations) {
    const std::string &key = declaration.key;
    if (const WrittenValue *value = section.find_value(key)) {
      text += indent + (declaration.has_effect() ? "" : "# without effect: ") +
              set_line(key, value->absolute_path.empty() ? value->text : value->absolute_path.string());
    } else if (declaration.is_active && !declaration.fallback.empty()) {
      // Where it matters whether a key is set, setting its default would give another run.
      const bool must_stay_unset = !declaration.has_effect() || declaration.has_rival_fallbacks ||
                                   section.keys_tested_for_presence.contains(folded(key));
      text += indent + (must_stay_unset ? "# by default: " : "") + set_line(key, declaration.fallback);
    }
  }
  for (const SectionNode &child : section.children) {
    const std::string body = write_used_values(child, indent + "  ");
    // A labelled subsection acts by being there, so none may be dropped or added.
    if (child.is_written || (!body.empty() && !is_labelled_in(section, child)))
      text += subsection_block(child, body, indent);
  }
  return text;
}

std::string write_documentation(const SectionNode &section, const std::string &indent) {
  std::string text;
  for (const KeyDeclaration &declaration : section.declarations) {
    if (!text.empty())
      text += '\n';
    text += comment_block(declaration.help, indent);
    text += comment_block("Values: " + declaration.valid_values, indent);
    text += indent + set_line(declaration.key, declaration.fallback);
  }
  for (const SectionNode &child : section.children)
    text += subsection_block(child, write_documentation(child, indent + "  "), indent);
  return text;
}

} // namespace khamsin::internal
