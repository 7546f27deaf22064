#include <khamsin/internal/mesh/cell_routing.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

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
  std::vector<T> result(rows.size());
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
                         const std::function<int(CellId)> &owner, const std::vector<CellId> &own_cells)
    : ranks(ranks), send_counts(ranks.size(), 0), receive_counts(ranks.size()) {
  std::vector<std::uint32_t> keys(row_cells.size());
  for (std::size_t row = 0; row < keys.size(); ++row) {
    keys[row] = row > 0 && row_cells[row] == row_cells[row - 1] ? keys[row - 1] : owner(row_cells[row]);
    ++send_counts[keys[row]];
  }
  send_order = counting_order(keys, ranks.size());
  MPI_Alltoall(send_counts.data(), 1, MPI_INT, receive_counts.data(), 1, MPI_INT, ranks.handle());

  std::unordered_map<CellId, CellIndex> positions(own_cells.size());
  for (CellIndex cell = 0; cell < own_cells.size(); ++cell)
    positions.emplace(own_cells[cell], cell);
  keys.clear();
  for (const CellId cell : exchange(row_cells, 1))
    keys.push_back(positions.at(cell));
  arrival_order = counting_order(keys, own_cells.size());
  arriving_cells = rows_in_order(keys, arrival_order, 1);
}

std::vector<std::uint64_t> CellRouting::deliver(const std::vector<std::uint64_t> &rows,
                                                unsigned n_columns) const {
  return rows_in_order(exchange(rows, n_columns), arrival_order, n_columns);
}

std::vector<std::uint64_t> CellRouting::exchange(const std::vector<std::uint64_t> &rows,
                                                 unsigned n_columns) const {
  const std::vector<std::uint64_t> outgoing = rows_in_order(rows, send_order, n_columns);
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
