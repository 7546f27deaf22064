#pragma once

#include <khamsin/internal/output/checkpoint_file.h>
#include <khamsin/internal/output/checkpoint_settings.h>
#include <khamsin/internal/output/output_folder.h>

#include <chrono>

namespace khamsin::internal {

/// The checkpoints of a run: when one is due, and which are kept. Collective.
class CheckpointSeries {
public:
  CheckpointSeries(const CheckpointSettings &settings, OutputFolder folder)
      : settings(settings), folder(std::move(folder)) {}

  /// The newest that is whole, or null if there is none at all. Changes no file. Adds a warning for each that
  /// is damaged, and throws InputError if all are.
  std::unique_ptr<CheckpointFile> open_newest(std::vector<std::string> &warnings);
  /// Renames those that open_newest() passed over, so that they are neither tried again nor count as kept.
  void set_damaged_aside();

  /// Looks at the clocks, the stop file and the signals. What it finds holds until the next write().
  void poll(double time);
  bool is_due() const { return is_wanted || is_stopping; }
  bool is_stop_requested() const { return is_stopping; }

  /// First makes sure that the output so far is on disk, since a resumed run will not write it again.
  void write(double time, const std::vector<Dataset> &datasets);

private:
  using WallClock = std::chrono::steady_clock;

  /// Ascending.
  std::vector<unsigned> numbers_in_folder() const;
  std::filesystem::path path_of(unsigned number) const;
  bool finds_stop_file(WallClock::time_point now);

  CheckpointSettings settings;
  OutputFolder folder;
  std::vector<std::filesystem::path> damaged;
  double last_time = 0;
  WallClock::time_point last_write = WallClock::now();
  WallClock::time_point next_look{};
  bool is_wanted = false;
  bool is_stopping = false;
};

} // namespace khamsin::internal
