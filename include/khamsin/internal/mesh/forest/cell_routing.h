#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/mesh/forest/topology.h>

namespace khamsin::internal {

/// Takes rows that belong to cells from whichever ranks hold them to those that want the cells. It involves
/// all pairs of ranks, so it is for restarts and repartitioning, not for steps. Collective.
class CellRouting {
public:
  /// `row_cells` are those of the rows held here. `position` numbers those for which `owner` gives this rank,
  /// below `n_own_cells`; if it does not, all ranks throw RunError.
  CellRouting(const Communicator &ranks, const std::vector<CellId> &row_cells,
              const std::function<int(CellId)> &owner, const std::function<CellIndex(CellId)> &position,
              std::size_t n_own_cells);

  /// Gives the arriving rows other positions, and sorts them again.
  void regroup(const std::vector<CellIndex> &positions, std::size_t n_own_cells);

  /// For each row that arrives, the position of its cell. They ascend, and the rows of one
  /// cell keep the order that they had along the ranks.
  const std::vector<CellIndex> &cells() const { return arriving_cells; }

  /// Calls `take(row, words)` for each row that arrives, in the order of cells().
  template <typename Take>
  void deliver(const std::vector<std::uint64_t> &rows, std::size_t n_columns, const Take &take) const {
    const std::vector<std::uint64_t> received = exchange(rows, n_columns);
    for (std::size_t row = 0; row < sources.size(); ++row)
      take(row, sources[row] < n_held ? &rows[sources[row] * n_columns]
                                      : &received[(sources[row] - n_held) * n_columns]);
  }
  /// Returns the rows that arrive.
  std::vector<std::uint64_t> deliver(const std::vector<std::uint64_t> &rows, std::size_t n_columns) const;

private:
  /// Returns the rows from other ranks. Most rows stay where they are, and are not copied.
  std::vector<std::uint64_t> exchange(const std::vector<std::uint64_t> &rows, std::size_t n_columns) const;

  Communicator ranks;
  std::vector<int> send_counts, receive_counts;
  std::size_t n_held;
  std::vector<std::uint32_t> leaving_rows; ///< by the rank that they go to
  std::vector<std::uint32_t> sources;      ///< of the arriving rows; those received follow those held
  std::vector<CellIndex> arriving_cells;
};

} // namespace khamsin::internal
