#pragma once

#include <khamsin/internal/output/checkpoint_file.h>
#include <khamsin/internal/simulation/case_settings.h>
#include <khamsin/internal/simulation/recorded_settings.h>

namespace khamsin::internal {

/// What follows from the settings that differ from a checkpoint's.
struct Resumption {
  std::string report; ///< a line for each
  std::vector<std::string> warnings;
  bool seeks_steady_gas_again = false;
};

/// A resumed run reads all its settings anew, so a change takes effect unless it concerns what the checkpoint
/// holds. Then it gets a warning if it comes too late, and an InputError if it would give the saved numbers
/// another meaning. Has the checkpoint pass over what the changes make stale. Collective.
Resumption judge_changes(const std::vector<SettingChange> &changes, bool is_of_other_release,
                         const CaseSettings &settings, CheckpointFile &checkpoint, const Communicator &ranks);

} // namespace khamsin::internal
