#pragma once

#include <khamsin/internal/mesh/mesh_settings.h>

namespace khamsin::internal {

/// An active cell of another program's mesh, in the numbering of reference_cell.h.
struct ForeignCell {
  std::array<std::uint64_t, 2> key;      ///< orders the cells, whatever the partition
  std::array<std::uint32_t, 8> vertices; ///< numbered without gaps over all ranks
  std::array<std::uint32_t, 6> boundary_ids;
};

/// This rank's cells, ascending by key.
struct ForeignCells {
  unsigned order = 1;
  std::vector<ForeignCell> cells;
  std::vector<Vector3> nodes; ///< at Gauss-Lobatto points, cell after cell
};

/// The whole mesh, with each cell left on its rank and in its order there. Boundaries are named by their ids.
/// Collective; throws InputError on all ranks alike.
CoarseMesh gather_foreign_mesh(const ForeignCells &own, const MeshSettings &settings,
                               const Communicator &ranks);

} // namespace khamsin::internal
