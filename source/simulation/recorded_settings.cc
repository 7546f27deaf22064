#include <khamsin/internal/simulation/recorded_settings.h>

#include <khamsin/internal/input/prm_syntax.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/output/earlier_run.h>
#include <khamsin/internal/output/hdf5_access.h>
#include <khamsin/version.h>

#include <fmt/format.h>

#include <sstream>

namespace khamsin::internal {
namespace {

constexpr const char *checksums_dataset = "case/file_checksums";

std::string joined_path(const std::vector<std::string> &path) {
  return fmt::format("{}", fmt::join(path, "/"));
}

bool remove_prefix(std::string &line, std::string_view prefix) {
  const bool is_there = line.starts_with(prefix);
  line.erase(0, is_there ? prefix.size() : 0);
  return is_there;
}

bool is_written(Section section, const std::vector<std::string> &path) {
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    if (path[i].find('\\') != std::string::npos) // an escaped name cannot be looked up
      return true;
    section = section.subsection(path[i]);
  }
  return section.is_set(path.back());
}

bool means_the_same(const std::string &a, const std::string &b) {
  const std::optional<double> number = parse_number(a);
  return number ? number == parse_number(b) : folded(a) == folded(b);
}

std::string checksum_of(const std::filesystem::path &file, const Communicator &ranks) {
  const Words words = ranks.is_root() ? text_dataset("", file_bytes(file)).own_words() : Words{};
  return fmt::to_string(checksum_over_ranks(words, ranks));
}

} // namespace

std::string SettingChange::describe() const {
  const auto shown = [](const std::string &value) { return value.empty() ? "not set" : "'" + value + "'"; };
  return before == now ? fmt::format("{} names a file that has changed", key)
                       : fmt::format("{} was {} and is {}", key, shown(before), shown(now));
}

RecordedSettings::RecordedSettings(const ParameterFile &file, const Communicator &ranks)
    : parameters(file.used_values()) {
  parse();
  const std::vector<std::filesystem::path> files = file.named_files();
  for (auto &[key, setting] : settings) {
    setting.is_default = !is_written(file.root(), setting.path);
    const auto named = std::ranges::find(files, setting.value,
                                         [](const auto &path) { return escape_for_prm(path.string()); });
    if (named != files.end() && (key.starts_with("cloud ") || key.starts_with("injector ")))
      setting.checksum = checksum_of(*named, ranks);
  }
}

RecordedSettings::RecordedSettings(const SavedState &saved)
    : parameters(saved.text("case/parameters")),
      has_other_release(saved.text("case/version") != version() || !saved.has(checksums_dataset)) {
  parse();
  std::istringstream lines(saved.has(checksums_dataset) ? saved.text(checksums_dataset) : "");
  for (std::string checksum, key; lines >> checksum && std::getline(lines >> std::ws, key);)
    if (settings.contains(key))
      settings.at(key).checksum = checksum;
}

void RecordedSettings::parse() {
  std::vector<std::string> path;
  std::istringstream lines(parameters);
  for (std::string line; std::getline(lines >> std::ws, line);) {
    remove_prefix(line, "# by default: ");
    const bool has_effect = !remove_prefix(line, "# without effect: ");
    if (remove_prefix(line, "subsection ")) {
      path.push_back(line);
    } else if (line == "end" && !path.empty()) {
      path.pop_back();
    } else if (const std::size_t equals = remove_prefix(line, "set ") ? line.find(" = ") : std::string::npos;
               equals != std::string::npos) {
      path.push_back(line.substr(0, equals));
      settings[folded(joined_path(path))] = {path, line.substr(equals + 3), false, has_effect};
      path.pop_back();
    }
  }
}

std::string RecordedSettings::value(const std::string &key) const {
  const auto setting = settings.find(folded(key));
  return setting == settings.end() ? "" : setting->second.value;
}

std::vector<SettingChange> RecordedSettings::changes_since(const RecordedSettings &earlier) const {
  std::map<std::string, Setting> all = settings;
  for (const auto &[key, setting] : earlier.settings)
    all.try_emplace(key, Setting{setting.path, "", true, setting.has_effect});
  std::vector<SettingChange> changes;
  for (const auto &[key, now] : all) {
    const Setting before = earlier.settings.contains(key) ? earlier.settings.at(key) : Setting{now.path};
    const bool are_files = !before.checksum.empty() && !now.checksum.empty();
    const bool is_same =
        are_files ? before.checksum == now.checksum : means_the_same(before.value, now.value);
    // A default that is new came with a model or a release, and is no change of its own.
    if ((is_same && before.value == now.value) || (before.value.empty() && now.is_default))
      continue;
    changes.push_back({joined_path(now.path), now.path.size() > 1 ? now.path.front() : "", now.path.back(),
                       before.value, now.value, now.is_default, is_same || !now.has_effect});
  }
  return changes;
}

std::vector<Dataset> RecordedSettings::datasets() const {
  std::string checksums;
  for (const auto &[key, setting] : settings)
    if (!setting.checksum.empty())
      checksums += fmt::format("{} {}\n", setting.checksum, key);
  return {text_dataset("case/version", std::string(version())), text_dataset("case/parameters", parameters),
          text_dataset(checksums_dataset, checksums)};
}

} // namespace khamsin::internal
