#pragma once

#include <khamsin/internal/input/origin.h>

#include <filesystem>
#include <list>
#include <map>
#include <optional>
#include <set>

// The tree behind ParameterFile and Section: what the user wrote, and what the program declared.
namespace khamsin::internal {

struct WrittenValue {
  std::string key;
  std::string text;
  Origin origin;
  std::filesystem::path folder;        ///< where a relative path starts
  std::filesystem::path absolute_path; ///< if it was read as a path
};

/// The steps that would give a reader's keys an effect; none if they have one.
using Remedy = std::vector<std::string>;

struct KeyDeclaration {
  std::string key;
  std::string fallback;
  std::string valid_values;
  std::string help;
  bool is_active = false;
  std::vector<Remedy> remedies{};   ///< one for each reader
  bool has_rival_fallbacks = false; ///< active readers disagree, so no one value stands for "not set"

  bool has_effect() const;
};

struct RecordedError {
  std::string message;
  const KeyDeclaration *unless_active = nullptr; ///< an inactive reader defers to an active one of its key
};

struct ReadingState {
  bool is_documenting = false;
  std::vector<RecordedError> errors;
  std::vector<std::string> warnings;
};

/// Names are compared in their folded form. Lists keep both order and addresses.
struct SectionNode {
  ReadingState *state = nullptr;
  std::string name;
  std::string label;
  Origin origin; ///< its key is the path of this subsection
  bool is_written = false;
  bool is_declared = false;

  std::map<std::string, WrittenValue> values;
  std::list<SectionNode> children;
  std::list<KeyDeclaration> declarations;
  std::set<std::string> labelled_kinds;
  std::set<std::string> keys_tested_for_presence;

  /// Creates it if it is missing.
  SectionNode &child(const std::string &child_name);
  std::string path_of(const std::string &key) const;
  /// Null if the key is missing or its value empty.
  const WrittenValue *find_value(const std::string &key) const;
  const KeyDeclaration *find_declaration(const std::string &key) const;
  const KeyDeclaration &declare(const KeyDeclaration &declaration);

private:
  std::map<std::string, SectionNode *> children_by_name;
};

/// NAME if `name` has the form "KIND NAME".
std::optional<std::string> label_after_kind(const std::string &name, const std::string &kind);

} // namespace khamsin::internal
