#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>

#include <algorithm>
#include <span>

namespace khamsin::internal {

/// A row of values for each cell that has been given one, so that only the cells near parcels cost anything.
template <typename Value>
class CellRows {
public:
  explicit CellRows(CellIndex n_cells) : rows(n_cells) {}

  /// Empty at first. Valid until any row grows.
  std::span<const Value> operator[](CellIndex cell) const {
    return {pool.data() + rows[cell].begin, rows[cell].size};
  }
  std::span<Value> operator[](CellIndex cell) { return {pool.data() + rows[cell].begin, rows[cell].size}; }

  /// Keeps the row's values.
  std::span<Value> grow(CellIndex cell, std::size_t size) {
    const std::size_t begin = pool.size();
    pool.resize(begin + size);
    std::ranges::copy((*this)[cell], pool.data() + begin);
    rows[cell] = {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(size)};
    return (*this)[cell];
  }

private:
  struct Row {
    std::uint32_t begin = 0, size = 0;
  };
  std::vector<Row> rows;
  std::vector<Value> pool;
};

} // namespace khamsin::internal
