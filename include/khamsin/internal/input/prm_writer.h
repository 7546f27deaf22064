#pragma once

#include <khamsin/internal/input/section_node.h>

namespace khamsin::internal {

/// The texts of ParameterFile::used_values() and ParameterFile::documentation().
std::string write_used_values(const SectionNode &section, const std::string &indent = "");
std::string write_documentation(const SectionNode &section, const std::string &indent = "");

} // namespace khamsin::internal
