#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace khamsin::internal {

enum class FormatReader { none, msh, gmsh, abaqus, vtk, grid_in };

struct FileFormat {
  const char *name;
  std::vector<std::string_view> marks;      ///< of which one is near the start; after '^', at the very start
  std::vector<std::string_view> extensions; ///< Gmsh and GridIn know it by the first
  FormatReader reader = FormatReader::none;
  const char *remedy = ""; ///< how to convert it, if we cannot read it
};

/// By the content, or else by the name. What is like no format is taken for Gmsh's own.
FileFormat identify_format(std::string_view bytes, const std::string &file);

/// For a file that we cannot read: a message that says what it seems to be, and how to convert it.
std::string describe_other_format(std::string_view bytes, const std::string &file);

} // namespace khamsin::internal
