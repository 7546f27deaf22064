#pragma once

#include <string>
#include <vector>

namespace khamsin::internal {

/// Where a setting was written, kept so that checks made later can point at it.
struct Origin {
  std::string file;  ///< a path, or "--set"
  unsigned line = 0; ///< 0 if there is none
  std::string key;   ///< with its sections, such as "Cloud dust/Diameter"; may be empty

  /// "file:line: key: problem"
  std::string message(const std::string &problem) const;
  /// Throws that message as an InputError.
  [[noreturn]] void fail(const std::string &problem) const;
};

/// A sentence that offers the choice nearest to `word`, and lists the others when they are few.
std::string suggest(const std::string &word, const std::vector<std::string> &choices);

} // namespace khamsin::internal
