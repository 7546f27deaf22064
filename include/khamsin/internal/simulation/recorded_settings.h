#pragma once

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/output/saved_state.h>

namespace khamsin::internal {

/// A key whose value differs from a checkpoint's. A value is empty if the key is not set and has no default.
struct SettingChange {
  std::string key;     ///< its whole path
  std::string section; ///< the outermost
  std::string name;
  std::string before;
  std::string now;
  bool is_default = false;
  bool is_equivalent = false; ///< another spelling, a file that has only moved, or a key without effect

  /// "KEY was 'old' and is 'new'"
  std::string describe() const;
};

/// The value of each key of a case, as parameters.prm and checkpoints record it.
class RecordedSettings {
public:
  RecordedSettings() = default;
  /// Of a case that has been read. Collective.
  RecordedSettings(const ParameterFile &file, const Communicator &ranks);
  /// Collective.
  explicit RecordedSettings(const SavedState &saved);

  /// That of parameters.prm.
  const std::string &text() const { return parameters; }
  std::string value(const std::string &key) const;
  /// Whether another release wrote it, whose defaults may differ.
  bool is_of_other_release() const { return has_other_release; }

  std::vector<SettingChange> changes_since(const RecordedSettings &earlier) const;
  std::vector<Dataset> datasets() const;

private:
  struct Setting {
    std::vector<std::string> path;
    std::string value{};
    bool is_default = false;
    bool has_effect = true;
    std::string checksum{}; ///< of the file that a cloud's or injector's key names
  };
  void parse();

  std::string parameters;
  std::map<std::string, Setting> settings; ///< by their folded paths
  bool has_other_release = false;
};

} // namespace khamsin::internal
