#pragma once

#include <khamsin/internal/mesh/forest.h>

#include <unordered_map>

namespace khamsin::internal {

/// This rank's part of the mesh as flat arrays. The owned cells come first, then the halo: other ranks'
/// cells that share a vertex with an owned one, across periodic faces too, ordered by rank and id.
class Mesh {
public:
  /// Collective. See Forest for the last two.
  Mesh(CoarseMesh coarse, const Communicator &communicator, std::vector<CurvePiece> pieces = {},
       std::shared_ptr<const Forest::Trees> earlier = nullptr);
  Mesh(const Mesh &) = delete;
  Mesh &operator=(const Mesh &) = delete;

  const Communicator &communicator() const { return ranks; }
  const Topology &topology() const { return global_topology; }
  const Forest &forest() const { return partition; }
  const CoarseMesh &coarse() const { return global_topology.coarse(); }
  unsigned dim() const { return coarse().dim; }
  /// The factor from areas to volumes in 2D; 1 in 3D.
  double depth() const { return coarse().depth; }
  /// Of the whole mesh, depth included.
  double volume() const { return total_volume; }

  CellIndex n_owned_cells() const { return static_cast<CellIndex>(faces.size()); }
  CellIndex n_cells() const { return static_cast<CellIndex>(ids.size()); }
  bool is_owned(CellIndex cell) const { return cell < n_owned_cells(); }
  CellId id(CellIndex cell) const { return ids[cell]; }
  /// `no_cell` for a cell that is neither owned nor in the halo.
  CellIndex find(CellId id) const;
  int owner(CellIndex cell) const { return partition.owner(ids[cell]); }
  /// The owners of the halo, ascending.
  const std::vector<int> &neighbour_ranks() const { return halo_ranks; }

  const CellGeometry &geometry(CellIndex cell) const { return geometries[cell]; }
  /// Of an owned cell.
  const Face &face(CellIndex cell, unsigned face) const { return faces[cell][face]; }
  const Isometry &transform(const Face &face) const { return coarse().transforms[face.transform]; }

private:
  void add_cell(CellId id);
  void add_halo();

  Communicator ranks;
  Topology global_topology;
  Forest partition;
  std::vector<CellId> ids;
  std::unordered_map<CellId, CellIndex> index_of_id;
  std::vector<CellGeometry> geometries;
  std::vector<std::array<Face, 6>> faces;
  std::vector<int> halo_ranks;
  double total_volume = 0;
};

} // namespace khamsin::internal
