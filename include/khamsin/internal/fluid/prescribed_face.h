#pragma once

#include <khamsin/internal/fluid/fluid_boundary.h>

namespace khamsin::internal {

/// One cell's boundary face, at whose nodes the formulas of a condition are evaluated.
struct PrescribedFace {
  PrescribedFace(const DgSpace &space, CellIndex cell, unsigned face, const FluidBoundary &condition,
                 std::size_t entry, unsigned lane)
      : condition(&condition), entry(entry), lane(lane) {
    const std::vector<Vector3> in_cell = space.node_positions(cell);
    positions.reserve(space.nodes_per_face());
    for (const unsigned node : space.face_nodes(face))
      positions.push_back(in_cell[node]);
  }

  const FluidBoundary *condition;
  /// Where the values go: the owner's record of the batch's face, and the lane in it.
  std::size_t entry;
  unsigned lane;
  std::vector<Vector3> positions;
};

} // namespace khamsin::internal
