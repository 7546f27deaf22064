#pragma once

#include <string>
#include <string_view>

namespace khamsin::internal {

/// For a file that is not in Gmsh's format: a message that says what it seems to be, and how to convert it.
std::string describe_other_format(std::string_view bytes, const std::string &file);

} // namespace khamsin::internal
