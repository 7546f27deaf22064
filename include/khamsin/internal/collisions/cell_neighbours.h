#pragma once

#include <khamsin/internal/mesh/geometry/box_tree.h>
#include <khamsin/internal/mesh/mesh.h>

#include <optional>
#include <span>

namespace khamsin::internal {

/// For each owned cell, the other owned cells around it. They are found by distance, so they may be of any
/// size; on an even mesh they are the cells that share a node with it. A cell gets its list when it first
/// needs one.
class CellNeighbours {
public:
  explicit CellNeighbours(const Mesh &mesh);

  /// Whether of() holds all cells within this distance. Never for a cell with too many neighbours to list.
  bool lists_all_within(CellIndex cell, double distance) {
    if (distance < cells[cell].clearance && !cells[cell].is_listed)
      list(cell);
    return distance < cells[cell].clearance;
  }
  std::span<const CellIndex> of(CellIndex cell) const {
    return {neighbours.data() + cells[cell].first, cells[cell].count};
  }
  /// The directions in which the reference coordinates grow, as rows of unit length. Null if they are the
  /// axes.
  const Matrix3 *frame(CellIndex cell) const { return cells[cell].is_aligned ? nullptr : &frames[cell]; }

private:
  struct Cell {
    double clearance; ///< from all cells but its neighbours
    std::size_t first = 0;
    std::uint32_t count = 0;
    bool is_aligned = false;
    bool is_listed = false;
  };
  void index_cells();
  void list(CellIndex cell);

  const Mesh &mesh;
  std::vector<Cell> cells;
  std::vector<Matrix3> frames;
  std::optional<BoxTree> tree;
  std::vector<double> bulges;
  std::vector<CellIndex> neighbours;
};

} // namespace khamsin::internal
