#pragma once

#include <khamsin/internal/base/communicator.h>

#include <map>

namespace khamsin::internal {

/// The bits of doubles, of whole numbers or of text, row after row.
using Words = std::vector<std::uint64_t>;

/// A named table whose rows are those of all ranks, in rank order. It is copied out only when asked, so that
/// a checkpoint needs memory for one table at a time.
struct Dataset {
  enum class Type { real, integer, text };
  std::string name;
  Type type;
  std::uint64_t n_own_rows;
  unsigned n_columns;
  std::function<void(Words &)> append_own_rows;
  bool is_common = false; ///< every rank has the same rows, which count once

  Words own_words() const;
};

Dataset text_dataset(const std::string &name, std::string text);

/// Datasets to read back, from a checkpoint or from memory. All is collective.
class SavedState {
public:
  virtual ~SavedState() = default;

  /// Zero if there is no such dataset.
  virtual unsigned n_columns(const std::string &name) const = 0;
  /// Some consecutive rows; together the ranks get each row once, in rank order. Datasets that were split
  /// alike among the ranks are split alike again.
  virtual Words part(const std::string &name) const = 0;
  /// For common datasets, and others that are small.
  virtual Words whole(const std::string &name) const = 0;

  bool has(const std::string &name) const { return n_columns(name) > 0; }
  std::string text(const std::string &name) const;
};

/// A copy in which each rank keeps its own rows.
class StateInMemory final : public SavedState {
public:
  StateInMemory(const std::vector<Dataset> &datasets, const Communicator &ranks);

  unsigned n_columns(const std::string &name) const override;
  Words part(const std::string &name) const override { return copies.at(name).words; }
  Words whole(const std::string &name) const override;

private:
  struct Copy {
    Words words;
    unsigned n_columns;
    bool is_common;
  };
  Communicator ranks;
  std::map<std::string, Copy> copies;
};

} // namespace khamsin::internal
