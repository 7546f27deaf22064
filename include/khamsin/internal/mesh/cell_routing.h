#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/mesh/topology.h>

namespace khamsin::internal {

/// Takes rows that belong to cells from whichever ranks hold them to those that want the cells. It involves
/// all pairs of ranks, so it is for restarts and repartitioning, not for steps. Collective.
class CellRouting {
public:
  /// `row_cells` are those of the rows held here, and `own_cells` those for which `owner` gives this rank.
  CellRouting(const Communicator &ranks, const std::vector<CellId> &row_cells,
              const std::function<int(CellId)> &owner, const std::vector<CellId> &own_cells);

  /// For each row that arrives, the position of its cell in `own_cells`. They ascend, and the rows of one
  /// cell keep the order that they had along the ranks.
  const std::vector<CellIndex> &cells() const { return arriving_cells; }

  /// Returns the rows that arrive.
  std::vector<std::uint64_t> deliver(const std::vector<std::uint64_t> &rows, unsigned n_columns) const;

private:
  std::vector<std::uint64_t> exchange(const std::vector<std::uint64_t> &rows, unsigned n_columns) const;

  Communicator ranks;
  std::vector<int> send_counts, receive_counts;
  std::vector<std::uint32_t> send_order, arrival_order;
  std::vector<CellIndex> arriving_cells;
};

} // namespace khamsin::internal
