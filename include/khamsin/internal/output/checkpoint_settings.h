#pragma once

#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

struct CheckpointSettings {
  std::optional<double> interval;
  double wall_time_interval = 3600;
  bool at_end = true;
  unsigned n_kept = 2;
};

/// Reads the subsection "Checkpoint".
CheckpointSettings read_checkpoint_settings(const Section &checkpoint);

} // namespace khamsin::internal
