#pragma once

#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/mesh/mesh_settings.h>

namespace khamsin::internal {

/// Names a cell of another program's triangulation, whatever the partition.
struct TreePlace {
  CellIndex coarse_cell = no_cell;
  unsigned depth = 0;
  std::uint64_t path = 0; ///< the Z-order position among the coarse cell's descendants at that depth
};

struct ForeignFace {
  bool at_boundary = false; ///< periodic faces too
  std::uint32_t boundary_id = 0;
  /// Where the triangulation has a periodic pair: the cell beyond, of this depth or less, and its face.
  TreePlace partner{};
  unsigned partner_face = 0;

  bool has_partner() const { return partner.coarse_cell != no_cell; }
};

/// An active cell, in the numbering of reference_cell.h.
struct ForeignCell {
  TreePlace place;
  std::array<std::uint64_t, 8> vertices; ///< numbered alike on all ranks
  std::array<ForeignFace, 6> faces;
};

/// This rank's cells, depth first.
struct ForeignCells {
  unsigned order = 1;
  std::vector<ForeignCell> cells;
  std::vector<Vector3> nodes; ///< at Gauss-Lobatto points, cell after cell
};

/// Those of one cell.
std::vector<Vector3> foreign_nodes(const ForeignCells &own, std::size_t cell);
/// The Gauss-Lobatto points of the mesh's order.
std::vector<Vector3> reference_nodes_of(const CoarseMesh &coarse);

/// The triangulation's coarse cells, with their periodic pairs and those of `settings`. Its `refinements` are
/// the least depth of an active cell, and its boundaries are named by their ids. Its cells are
/// straight. Collective; throws InputError on all ranks alike.
CoarseMesh foreign_coarse_mesh(const ForeignCells &own, const MeshSettings &settings,
                               const Communicator &ranks);

/// A mesh for a forest of our own: the triangulation at the depth of its coarsest active cell, with curved
/// cells. `finer` gets those of `own` that are deeper. Collective; throws InputError on all ranks alike.
CoarseMesh foreign_base_mesh(const ForeignCells &own, const MeshSettings &settings, const Communicator &ranks,
                             std::vector<CellId> &finer);

struct ForeignMesh {
  std::unique_ptr<const Mesh> mesh;
  /// Between the program's cells, in reference coordinates. Our copies are bent so far, to close it.
  double largest_gap = 0;
};

/// The cells stay on their ranks and in their order. Collective; throws InputError on all ranks alike.
ForeignMesh make_foreign_mesh(const ForeignCells &own, const MeshSettings &settings,
                              const Communicator &ranks);

/// The other ranks' cells that touch `owned`, as in Leaves, however the cells are divided and whatever their
/// triangulation has joined. Collective; throws InputError if cells that touch differ by more than one level.
std::vector<std::pair<int, CellId>> find_halo(const std::vector<CellId> &owned, const Topology &topology,
                                              const Communicator &ranks);

} // namespace khamsin::internal
