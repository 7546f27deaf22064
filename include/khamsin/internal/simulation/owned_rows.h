#pragma once

#include <khamsin/internal/mesh/forest/cell_routing.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/output/saved_state.h>

#include <bit>

namespace khamsin::internal {

/// The rows of a group of datasets, on the ranks that own their cells. A row's cell may have been refined or
/// coarsened once since it was saved; the row then goes to its first child or its parent. Collective.
class OwnedRows {
public:
  OwnedRows(const SavedState &saved, const std::string &group, const Mesh &mesh);

  /// By row, ascending.
  const std::vector<CellIndex> &cells() const { return routing.cells(); }
  CellId saved_cell(std::size_t row) const { return saved_cells[row]; }
  bool is_unchanged(std::size_t row) const { return saved_cells[row] == mesh.id(cells()[row]); }
  /// Gives the rows other cells, and sorts them again.
  void regroup(const std::vector<CellIndex> &new_cells);

  Words words(const std::string &name) const { return routing.deliver(part(name, 1), 1); }

  /// Calls `take(row, words)` for each row in turn, unless the dataset was not saved.
  template <typename Take>
  void restore_rows(const std::string &name, unsigned n_columns, const Take &take) const {
    if (saved.has(prefix + name))
      routing.deliver(part(name, n_columns), n_columns, take);
  }
  /// The same with `set(row, column, value)`.
  template <typename Set>
  void restore(const std::string &name, unsigned n_columns, const Set &set) const {
    restore_rows(name, n_columns, [&](std::size_t row, const std::uint64_t *values) {
      for (unsigned column = 0; column < n_columns; ++column)
        set(row, column, std::bit_cast<double>(values[column]));
    });
  }

private:
  Words part(const std::string &name, unsigned n_columns) const;

  const SavedState &saved;
  const Mesh &mesh;
  std::string prefix;
  CellRouting routing;
  Words saved_cells;
};

} // namespace khamsin::internal
