#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace khamsin::internal {

/// Empty if the file cannot be read.
std::string file_bytes(const std::filesystem::path &file);

/// Whether `file` exists and is one of `files`, by whatever path or link.
bool is_among(const std::filesystem::path &file, const std::vector<std::filesystem::path> &files);

/// Whether a run has written an output, an iteration or a checkpoint there.
bool holds_results(const std::filesystem::path &folder);
bool holds_checkpoint(const std::filesystem::path &folder);

/// If `folder` holds a run, removes the files that it and khamsin-plot wrote, except `input_files`. Nothing
/// else is touched. For one rank; throws std::filesystem::filesystem_error.
void remove_earlier_run(const std::filesystem::path &folder,
                        const std::vector<std::filesystem::path> &input_files);

/// Likewise, but removes only unfinished files, the summary, and the files, rows and index entries of
/// later outputs than those at `times`.
void remove_later_outputs(const std::filesystem::path &folder, std::span<const double> times,
                          const std::vector<std::filesystem::path> &input_files);

} // namespace khamsin::internal
