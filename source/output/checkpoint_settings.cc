#include <khamsin/internal/output/checkpoint_settings.h>

namespace khamsin::internal {

CheckpointSettings read_checkpoint_settings(const Section &checkpoint) {
  CheckpointSettings settings;
  settings.interval = checkpoint.optional_number(
      "Interval", Range::positive(),
      "Simulated time between checkpoints, s. Each follows the first step that reaches a multiple of it.");
  settings.wall_time_interval = checkpoint.number("Wall time interval", settings.wall_time_interval,
                                                  Range::positive(), "Real time between checkpoints, s.");
  settings.at_end = checkpoint.flag("At end", settings.at_end,
                                    "Write a checkpoint at the end, so that the run can be extended.");
  settings.n_kept = static_cast<unsigned>(checkpoint.integer(
      "Number kept", settings.n_kept, Range::between(1, 1e6), "Older checkpoints than so many are removed."));
  return settings;
}

} // namespace khamsin::internal
