#pragma once

#include <khamsin/internal/output/output_folder.h>

namespace khamsin::internal {

/// Collective. Leaves `folder` with parameters.prm and nothing of an earlier run but `input_files`.
/// `names` are those of the other files that the run is going to write and a case could read. Throws
/// InputError if one of them is an input, or if the folder cannot be written.
void start_run(const OutputFolder &folder, const std::string &parameters,
               const std::vector<std::string> &names, const std::vector<std::filesystem::path> &input_files);

} // namespace khamsin::internal
