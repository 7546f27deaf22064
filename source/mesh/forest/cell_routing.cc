#include <khamsin/internal/mesh/forest/cell_routing.h>

#include <khamsin/errors.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace khamsin::internal {
namespace {

/// The positions of `keys`, all below `n_keys`, in stable ascending order.
std::vector<std::uint32_t> counting_order(const std::vector<std::uint32_t> &keys, std::size_t n_keys) {
  std::vector<std::uint32_t> next(n_keys + 1, 0), order(keys.size());
  for (const std::uint32_t key : keys)
    ++next[key + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (std::uint32_t position = 0; position < keys.size(); ++position)
    order[next[keys[position]]++] = position;
  return order;
}

template <typename T>
std::vector<T> rows_in_order(const std::vector<T> &rows, const std::vector<std::uint32_t> &order,
                             std::size_t n_columns) {
  std::vector<T> result(order.size() * n_columns);
  for (std::size_t row = 0; row < order.size(); ++row)
    for (std::size_t column = 0; column < n_columns; ++column)
      result[row * n_columns + column] = rows[order[row] * n_columns + column];
  return result;
}

std::vector<int> offsets_of_counts(const std::vector<int> &counts) {
  std::vector<int> offsets(counts.size() + 1, 0);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  return offsets;
}

} // namespace

CellRouting::CellRouting(const Communicator &ranks, const std::vector<CellId> &row_cells,
                         const std::function<int(CellId)> &owner,
                         const std::function<CellIndex(CellId)> &position, std::size_t n_own_cells)
    : ranks(ranks), send_counts(ranks.size(), 0), receive_counts(ranks.size()), n_held(row_cells.size()) {
  std::vector<std::uint32_t> keys(n_held);
  for (std::size_t row = 0; row < n_held; ++row) {
    keys[row] = row > 0 && row_cells[row] == row_cells[row - 1] ? keys[row - 1] : owner(row_cells[row]);
    ++send_counts[keys[row]];
  }
  leaving_rows = counting_order(keys, ranks.size());
  const auto first_staying = leaving_rows.begin() + offsets_of_counts(send_counts)[ranks.rank()];
  const auto end_of_staying = first_staying + std::exchange(send_counts[ranks.rank()], 0);
  std::vector<std::uint32_t> arrivals(first_staying, end_of_staying);
  leaving_rows.erase(first_staying, end_of_staying);
  MPI_Alltoall(send_counts.data(), 1, MPI_INT, receive_counts.data(), 1, MPI_INT, ranks.handle());

  const std::vector<CellId> received = exchange(row_cells, 1);
  std::vector<std::uint32_t> received_rows(received.size());
  std::iota(received_rows.begin(), received_rows.end(), n_held);
  const auto first_of_higher_ranks = received_rows.begin() + offsets_of_counts(receive_counts)[ranks.rank()];
  arrivals.insert(arrivals.begin(), received_rows.begin(), first_of_higher_ranks);
  arrivals.insert(arrivals.end(), first_of_higher_ranks, received_rows.end());

  keys.clear();
  ranks.collectively([&] {
    CellId last = 0;
    for (const std::uint32_t row : arrivals) {
      const CellId cell = row < n_held ? row_cells[row] : received[row - n_held];
      keys.push_back(!keys.empty() && cell == last ? keys.back() : position(cell));
      last = cell;
      if (keys.back() >= n_own_cells)
        throw RunError("The saved state names a cell that the mesh does not have.");
    }
  });
  sources = std::move(arrivals);
  regroup(keys, n_own_cells);
}

void CellRouting::regroup(const std::vector<CellIndex> &positions, std::size_t n_own_cells) {
  const std::vector<std::uint32_t> order = counting_order(positions, n_own_cells);
  arriving_cells = rows_in_order(positions, order, 1);
  sources = rows_in_order(sources, order, 1);
}

std::vector<std::uint64_t> CellRouting::deliver(const std::vector<std::uint64_t> &rows,
                                                std::size_t n_columns) const {
  std::vector<std::uint64_t> result(sources.size() * n_columns);
  deliver(rows, n_columns, [&](std::size_t row, const std::uint64_t *words) {
    std::copy_n(words, n_columns, &result[row * n_columns]);
  });
  return result;
}

std::vector<std::uint64_t> CellRouting::exchange(const std::vector<std::uint64_t> &rows,
                                                 std::size_t n_columns) const {
  const std::vector<std::uint64_t> outgoing = rows_in_order(rows, leaving_rows, n_columns);
  const std::vector<int> send_offsets = offsets_of_counts(send_counts),
                         receive_offsets = offsets_of_counts(receive_counts);
  std::vector<std::uint64_t> incoming(static_cast<std::size_t>(receive_offsets.back()) * n_columns);
  MPI_Datatype row = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(n_columns), MPI_UINT64_T, &row);
  MPI_Type_commit(&row);
  MPI_Alltoallv(outgoing.data(), send_counts.data(), send_offsets.data(), row, incoming.data(),
                receive_counts.data(), receive_offsets.data(), row, ranks.handle());
  MPI_Type_free(&row);
  return incoming;
}

} // namespace khamsin::internal
