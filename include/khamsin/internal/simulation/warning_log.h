#pragma once

#include <khamsin/internal/output/saved_state.h>

namespace khamsin::internal {

/// The warnings of a run, each once. All ranks hold the same.
class WarningLog {
public:
  /// One that a resumed run finds again by itself, if it still holds.
  void add(const std::string &text);

  /// One about the run's past, which checkpoints keep. It replaces an earlier one of the same cause, without
  /// being printed again.
  void record(std::string_view cause, double worst, const std::string &text);
  /// The worst value on record, or zero.
  double worst(std::string_view cause) const;

  std::vector<std::string> texts() const;
  /// Lines for the warnings that have not been printed.
  std::string take_new();
  /// Lines for those that have grown worse since.
  std::string revisions() const;

  Dataset dataset() const;
  /// Collective.
  void restore(const SavedState &saved);

private:
  struct Entry {
    std::string text;
    std::string cause{}; ///< empty unless checkpoints keep it
    double worst = 0;
    std::string as_printed{};
  };
  std::vector<Entry> entries;
};

} // namespace khamsin::internal
