#include <khamsin/internal/input/section_node.h>

#include <khamsin/internal/input/spelling.h>

#include <algorithm>

namespace khamsin::internal {

bool KeyDeclaration::has_effect() const {
  return std::any_of(remedies.begin(), remedies.end(), [](const Remedy &remedy) { return remedy.empty(); });
}

SectionNode &SectionNode::child(const std::string &child_name) {
  SectionNode *&node = children_by_name[folded(child_name)];
  if (node == nullptr) {
    node = &children.emplace_back();
    node->state = state;
    node->name = child_name;
    node->origin = {origin.file, origin.line, path_of(child_name)};
  }
  return *node;
}

std::string SectionNode::path_of(const std::string &key) const {
  return origin.key + (origin.key.empty() || key.empty() ? "" : "/") + key;
}

const WrittenValue *SectionNode::find_value(const std::string &key) const {
  const auto entry = values.find(folded(key));
  return entry == values.end() || entry->second.text.empty() ? nullptr : &entry->second;
}

const KeyDeclaration *SectionNode::find_declaration(const std::string &key) const {
  const std::string wanted = folded(key);
  for (const KeyDeclaration &declaration : declarations)
    if (folded(declaration.key) == wanted)
      return &declaration;
  return nullptr;
}

const KeyDeclaration &SectionNode::declare(const KeyDeclaration &declaration) {
  const std::string wanted = folded(declaration.key);
  for (KeyDeclaration &earlier : declarations) {
    if (folded(earlier.key) != wanted)
      continue;
    std::vector<Remedy> remedies = std::move(earlier.remedies);
    remedies.insert(remedies.end(), declaration.remedies.begin(), declaration.remedies.end());
    if (declaration.is_active && !earlier.is_active)
      earlier = declaration;
    else if (declaration.is_active && declaration.fallback != earlier.fallback)
      earlier.has_rival_fallbacks = true;
    earlier.remedies = std::move(remedies);
    return earlier;
  }
  return declarations.emplace_back(declaration);
}

std::optional<std::string> label_after_kind(const std::string &name, const std::string &kind) {
  std::string_view rest_of_name = name;
  for (std::string_view rest_of_kind = kind; !rest_of_kind.empty();) {
    const auto name_parts = split_first_word(rest_of_name);
    const auto kind_parts = split_first_word(rest_of_kind);
    if (folded(name_parts.first) != folded(kind_parts.first))
      return std::nullopt;
    rest_of_name = name_parts.second;
    rest_of_kind = kind_parts.second;
  }
  return rest_of_name.empty() ? std::nullopt : std::optional(std::string(rest_of_name));
}

} // namespace khamsin::internal
