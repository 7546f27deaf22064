#pragma once

#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

/// A case in deal.II's .prm syntax. The factories throw InputError for bad syntax.
class ParameterFile {
public:
  /// `overrides` have the form "Time/End time = 1e-4".
  static ParameterFile read(const std::filesystem::path &file,
                            const std::vector<std::string> &overrides = {});
  /// Messages and relative paths treat `text` as the content of `file`.
  static ParameterFile parse(const std::string &text, const std::filesystem::path &file = "case.prm",
                             const std::vector<std::string> &overrides = {});
  /// An empty case, read only to learn the declarations.
  static ParameterFile for_documentation();

  ParameterFile(ParameterFile &&other) noexcept;
  ParameterFile &operator=(ParameterFile &&other) noexcept;
  ~ParameterFile();

  Section root() const;

  /// Once every key has been read: throws the InputError for an unknown key or subsection, if there is one,
  /// else for the first error recorded.
  void finish() const;
  /// The same for a program that reads only part of a case: unknown keys count only within `section`.
  void finish(const Section &section) const;

  /// Once every key has been read: those of Section::warn(), and those for keys that have no effect.
  std::vector<std::string> warnings() const;

  /// A .prm of every value used, defaults included, which gives the same run from any folder.
  std::string used_values() const;
  /// A .prm of every key with its help, valid values and default.
  std::string documentation() const;
  /// The files named by the keys that were read as paths.
  std::vector<std::filesystem::path> named_files() const;

private:
  struct Content;
  explicit ParameterFile(std::unique_ptr<Content> content);
  std::unique_ptr<Content> content;
};

} // namespace khamsin::internal
