#include <khamsin/internal/output/checkpoint_series.h>

#include <khamsin/errors.h>
#include <khamsin/internal/base/stop_signal.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/file_writing.h>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace khamsin::internal {
namespace {

void sync_files_since(const std::filesystem::path &folder, std::filesystem::file_time_type since) {
  std::error_code missing;
  for (const auto &entry : std::filesystem::directory_iterator(folder, missing))
    if (entry.is_regular_file(missing) && entry.last_write_time(missing) >= since)
      sync_to_disk(entry.path());
  sync_to_disk(folder);
}

} // namespace

std::filesystem::path CheckpointSeries::path_of(unsigned number) const {
  return folder.path() / file_names::checkpoint(number);
}

std::vector<unsigned> CheckpointSeries::numbers_in_folder() const {
  std::vector<unsigned> numbers;
  folder.communicator().collectively([&] {
    if (!folder.communicator().is_root())
      return;
    std::error_code missing;
    for (const auto &entry :
         std::filesystem::directory_iterator(folder.path() / file_names::checkpoint_folder, missing)) {
      const std::string name = entry.path().filename();
      unsigned number = 0;
      std::from_chars(&name[name.find('_') + 1], &name[name.size()], number);
      if (name == path_of(number).filename())
        numbers.push_back(number);
    }
    std::sort(numbers.begin(), numbers.end());
  });
  return folder.communicator().all_gather(numbers);
}

std::unique_ptr<CheckpointFile> CheckpointSeries::open_newest(std::vector<std::string> &warnings) {
  std::string findings;
  for (std::vector<unsigned> numbers = numbers_in_folder(); !numbers.empty(); numbers.pop_back()) {
    const std::filesystem::path path = path_of(numbers.back());
    try {
      auto file = std::make_unique<CheckpointFile>(path, folder.communicator());
      last_time = file->time();
      return file;
    } catch (const RunError &error) {
      const std::string finding = fmt::format("{} is damaged: {}. ", path.string(), error.what());
      warnings.push_back(finding + "The checkpoint before it is used.");
      findings += finding;
      damaged.push_back(path);
    }
  }
  if (!damaged.empty())
    throw InputError(findings + "No whole checkpoint is left. Restore one, or start anew with --overwrite.");
  return nullptr;
}

void CheckpointSeries::set_damaged_aside() {
  folder.communicator().collectively([&] {
    if (folder.communicator().is_root())
      for (const std::filesystem::path &path : damaged)
        rename(path, path.string() + file_names::damaged_suffix);
  });
}

bool CheckpointSeries::finds_stop_file(WallClock::time_point now) {
  if (now < next_look) // a cluster's file server is slow to ask
    return false;
  next_look = now + std::chrono::milliseconds(250);
  std::error_code unreadable;
  return exists(folder.path() / file_names::stop, unreadable);
}

void CheckpointSeries::poll(double time) {
  const WallClock::time_point now = WallClock::now();
  const bool is_root = folder.communicator().is_root();
  const bool must_stop = StopSignal::has_arrived() || (is_root && finds_stop_file(now));
  const bool is_late =
      is_root && std::chrono::duration<double>(now - last_write).count() >= settings.wall_time_interval;
  const double urgency = folder.communicator().max(must_stop ? 2 : is_late ? 1 : 0);

  const auto n_intervals = [this](double until) { return std::floor(until / *settings.interval + 1e-9); };
  is_wanted = is_wanted || urgency == 1 || (settings.interval && n_intervals(time) > n_intervals(last_time));
  is_stopping = is_stopping || urgency == 2;
}

void CheckpointSeries::write(double time, const std::vector<Dataset> &datasets) {
  const Communicator &ranks = folder.communicator();
  folder.make_subfolder(file_names::checkpoint_folder);
  const std::vector<unsigned> earlier = numbers_in_folder();
  ranks.collectively([&] {
    if (!ranks.is_root())
      return;
    const auto since =
        earlier.empty() ? std::filesystem::file_time_type::min() : last_write_time(path_of(earlier.back()));
    sync_files_since(folder.path() / file_names::series_folder, since);
    sync_files_since(folder.path(), since);
  });
  write_checkpoint(path_of(earlier.empty() ? 1 : earlier.back() + 1), time, datasets, ranks);

  if (ranks.is_root()) {
    std::error_code ignored; // a file too many is no reason to end a run
    for (std::size_t oldest = 0; oldest + settings.n_kept <= earlier.size(); ++oldest)
      remove(path_of(earlier[oldest]), ignored);
    if (is_stopping)
      remove(folder.path() / file_names::stop, ignored);
  }
  last_time = time;
  last_write = WallClock::now();
  is_wanted = false;
}

} // namespace khamsin::internal
