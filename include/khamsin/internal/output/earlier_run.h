#pragma once

#include <filesystem>
#include <vector>

namespace khamsin::internal {

/// Whether `file` exists and is one of `files`, by whatever path or link.
bool is_among(const std::filesystem::path &file, const std::vector<std::filesystem::path> &files);

/// If `folder` holds a run, removes the files that it and khamsin-plot wrote, except `input_files`. Nothing
/// else is touched. For one rank; throws std::filesystem::filesystem_error.
void remove_earlier_run(const std::filesystem::path &folder,
                        const std::vector<std::filesystem::path> &input_files);

} // namespace khamsin::internal
