#pragma once

#include <khamsin/internal/mesh/forest/cell_table.h>
#include <khamsin/internal/mesh/forest/forest.h>

namespace khamsin::internal {

struct ForeignCells;

struct Location {
  CellIndex cell;
  Vector3 reference;
};

/// A cell that touches a vertex of another.
struct TouchingCell {
  CellIndex cell;
  /// The vertex in this cell's coordinates: a vertex of its own, or in a coarser cell also the middle of an
  /// edge or face.
  Vector3 reference;
  Isometry transform; ///< takes the other cell's points to this one's; not the identity across periodic faces
};

/// This rank's part of the mesh as flat arrays. The owned cells come first, then the halo: other ranks'
/// cells that touch an owned one, across periodic faces too, ordered by rank and id. Cells that touch differ
/// by one level at most. A Mesh never changes; adapting and repartitioning make a new one.
class Mesh {
public:
  /// The base mesh, in equal numbers of cells. All constructors are collective.
  Mesh(CoarseMesh coarse, const Communicator &communicator);
  /// The mesh whose cells are `saved` of all ranks together. See Forest for the last, which may be empty.
  Mesh(CoarseMesh coarse, const Communicator &communicator, const std::vector<CellId> &saved,
       const std::vector<std::uint64_t> &n_cells_by_rank);
  /// `earlier` with its owned cells changed by one level, and divided by their `work`, each if not empty. A
  /// family is coarsened if all of it asks to be and no finer cell touches it. Children inherit
  /// `work_per_cell` and share the rest of `work`. This takes the forest over, but the arrays of `earlier`
  /// stay valid.
  Mesh(const Mesh &earlier, std::vector<LevelChange> changes, const std::vector<double> &work = {},
       double work_per_cell = 1);
  /// Of another program's triangulation. It has no forest.
  Mesh(std::shared_ptr<const Topology> topology, const Communicator &communicator, const Leaves &leaves,
       const ForeignCells &cells);
  Mesh(const Mesh &) = delete;
  Mesh &operator=(const Mesh &) = delete;

  const Communicator &communicator() const { return ranks; }
  const Topology &topology() const { return *trees; }
  bool has_forest() const { return partition != nullptr; }
  const Forest &forest() const { return *partition; }
  const CoarseMesh &coarse() const { return trees->coarse(); }
  unsigned dim() const { return coarse().dim; }
  /// The factor from areas to volumes in 2D; 1 in 3D.
  double depth() const { return coarse().depth; }
  /// Of the whole mesh, depth included.
  double volume() const { return total_volume; }
  std::uint64_t n_global_cells() const { return n_all_cells; }
  /// Of the whole mesh.
  unsigned finest_level() const { return most_levels; }

  CellIndex n_owned_cells() const { return n_owned; }
  CellIndex n_cells() const { return static_cast<CellIndex>(ids.size()); }
  bool is_owned(CellIndex cell) const { return cell < n_owned; }
  CellId id(CellIndex cell) const { return ids[cell]; }
  std::span<const CellId> owned_ids() const { return {ids.data(), n_owned}; }
  unsigned level(CellIndex cell) const { return level_of(ids[cell]); }
  /// `no_cell` for a cell that is neither owned nor in the halo.
  CellIndex find(CellId id) const { return table.find(id); }
  /// The cell that holds a point of `id`, which may be of any level; `no_cell` if this rank does not know it.
  Location find(CellId id, const Vector3 &reference) const;
  int owner(CellIndex cell) const { return is_owned(cell) ? ranks.rank() : halo_owners[cell - n_owned]; }
  /// For messages: "element 12 near (0.1, 0.2)".
  std::string describe(CellIndex cell) const { return trees->describe(ids[cell], geometries[cell].centre()); }

  /// The owners of the halo, ascending.
  const std::vector<int> &neighbour_ranks() const { return halo_ranks; }
  /// By entry of neighbour_ranks(): the owned cells in that rank's halo, in its order.
  const std::vector<std::vector<CellIndex>> &mirrors() const { return mirror_cells; }
  /// Gives the halo's rows of `values`, which has `n_columns` for each of n_cells(), their owners' numbers.
  /// Collective among neighbours. It allocates, so it is not for every step.
  void fill_halo(std::span<double> values, unsigned n_columns = 1) const;

  const CellGeometry &geometry(CellIndex cell) const { return geometries[cell]; }
  /// In the halo, a face may lead to Beyond::unknown.
  const Face &face(CellIndex cell, unsigned face) const { return faces[cell * faces_per_cell + face]; }
  const Isometry &transform(const Face &face) const { return coarse().transforms[face.transform]; }
  /// None at a boundary. Finer cells come in the order of the face's subfaces; beyond the face of a halo
  /// cell, some of them may be `unknown_cell`.
  std::span<const CellIndex> neighbours(CellIndex cell, unsigned face) const;
  /// The same point in the cell beyond a face that is no boundary. The cell may be `unknown_cell` if `cell`
  /// is in the halo.
  Location across(CellIndex cell, unsigned face, const Vector3 &reference) const;

  /// Replaces `star` with the cells around a vertex of an owned cell, `cell` itself first. A cell appears
  /// once for each of its periodic images that touches the vertex.
  void vertex_star(CellIndex cell, unsigned vertex, std::vector<TouchingCell> &star) const;

private:
  void take_cells(const Leaves &leaves);
  void take_forest(const Mesh *earlier);
  void find_mirrors();
  /// From the owners of the halo.
  void receive_geometries();
  void link_faces();
  void link_face(CellIndex cell, unsigned face);
  void finish();

  Communicator ranks;
  std::shared_ptr<const Topology> trees;
  std::shared_ptr<Forest> partition;
  unsigned faces_per_cell = n_faces(dim());
  CellIndex n_owned = 0;
  std::vector<CellId> ids;
  CellTable table;
  std::vector<CellGeometry> geometries;
  std::vector<Face> faces;
  std::vector<CellIndex> finer_cells; ///< see Face::first_finer
  std::vector<int> halo_owners, halo_ranks;
  std::vector<std::vector<CellIndex>> mirror_cells;
  std::uint64_t n_all_cells = 0;
  unsigned most_levels = 0;
  double total_volume = 0;
};

} // namespace khamsin::internal
