#pragma once

#include <khamsin/internal/output/output_folder.h>

// All is collective, and throws InputError if the folder cannot be written.

namespace khamsin::internal {

/// Keeps other runs out of a folder, where the file system has locks. Throws InputError if one is in it.
class FolderClaim {
public:
  /// Makes the folder if need be.
  explicit FolderClaim(const OutputFolder &folder);
  FolderClaim(const FolderClaim &) = delete;
  FolderClaim &operator=(const FolderClaim &) = delete;
  ~FolderClaim();

private:
  int descriptor = -1;
};

/// Throws InputError if `folder` holds results. With `is_resuming`, those of the same `parameters` do not
/// count: they come from a run that died before its first checkpoint, and will be made again.
void protect_earlier_run(const OutputFolder &folder, const std::string &parameters, bool is_resuming);

/// Leaves `folder` with parameters.prm and nothing of an earlier run but `input_files`. `names` are those of
/// the other files that the run is going to write and a case could read. Throws InputError if one of them is
/// an input.
void start_run(const OutputFolder &folder, const std::string &parameters,
               const std::vector<std::string> &names, const std::vector<std::filesystem::path> &input_files);

/// Takes `folder` back to when the outputs at `times` had been written, and replaces parameters.prm.
void resume_run(const OutputFolder &folder, const std::string &parameters, std::span<const double> times,
                const std::vector<std::filesystem::path> &input_files);

} // namespace khamsin::internal
