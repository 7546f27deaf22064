#pragma once

#include <khamsin/internal/mesh/mesh.h>

#include <span>

namespace khamsin::internal {

/// For each owned cell, the other owned cells around it, and how far a point in it is from all the rest. On
/// an even mesh the neighbours are the cells that share a node with it.
class CellNeighbours {
public:
  explicit CellNeighbours(const Mesh &mesh);

  std::span<const CellIndex> of(CellIndex cell) const {
    return {neighbours.data() + starts[cell], neighbours.data() + starts[cell + 1]};
  }
  /// Zero for a cell with too many neighbours to list.
  double clearance(CellIndex cell) const { return clearances[cell]; }
  /// The directions in which the reference coordinates grow, as rows of unit length. Null if they are the
  /// axes.
  const Matrix3 *frame(CellIndex cell) const { return is_aligned[cell] ? nullptr : &frames[cell]; }

private:
  std::vector<std::size_t> starts{0};
  std::vector<CellIndex> neighbours;
  std::vector<double> clearances;
  std::vector<Matrix3> frames;
  std::vector<bool> is_aligned;
};

} // namespace khamsin::internal
