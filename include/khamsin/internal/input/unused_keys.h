#pragma once

#include <khamsin/internal/input/section_node.h>

namespace khamsin::internal {

/// For the keys that are set but that no reader gives an effect. Keys of one subsection with the same remedy
/// share a warning.
std::vector<std::string> unused_key_warnings(const SectionNode &root);

} // namespace khamsin::internal
