#pragma once

#include <khamsin/internal/input/section_node.h>
#include <khamsin/internal/input/text_reader.h>

#include <functional>

namespace khamsin::internal {

/// Opens what an `include` in a file in `folder` names.
using IncludeOpener = std::function<TextReader(const std::string &name, const std::filesystem::path &folder,
                                               const Origin &named_by)>;
TextReader open_included_file(const std::string &name, const std::filesystem::path &folder,
                              const Origin &named_by);

/// Adds the subsections and values of a .prm file to `section`. Throws InputError.
void parse_prm(TextReader reader, SectionNode &section, const IncludeOpener &open = open_included_file);
/// Applies "Time/End time = 1e-4". Throws InputError.
void parse_override(const std::string &assignment, SectionNode &root);

/// Spells a name or value so that parse_prm() reads back the same bytes.
std::string escape_for_prm(std::string_view text);
/// The absolute path that the user means by `text` in a file in `folder`.
std::filesystem::path resolve_path(std::string_view text, const std::filesystem::path &folder);

} // namespace khamsin::internal
