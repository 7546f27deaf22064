#pragma once

#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

class GhostExchange;

/// The owned cells, and after them the other ranks' cells that a hard sphere can reach in a step. Unlike the
/// mesh's halo, that may be any number of layers.
class ReachHalo {
public:
  explicit ReachHalo(const Mesh &mesh) : mesh(mesh) {}

  /// After GhostExchange::set_reach(). If that has made a new plan, the partners send each other the cells
  /// within it, and these get new indices.
  void follow(GhostExchange &ghosts);

  /// `no_cell` if it is out of reach.
  CellIndex find(CellId id) const;
  CellId id(CellIndex cell) const { return mesh.is_owned(cell) ? mesh.id(cell) : distant(cell).id; }
  /// Of a cell that is not owned.
  int owner(CellIndex cell) const { return distant(cell).owner; }
  const CellGeometry &geometry(CellIndex cell) const {
    return mesh.is_owned(cell) ? mesh.geometry(cell) : distant(cell).geometry;
  }
  /// Of a boundary face. In another program's mesh it need not be that of the coarse cell's face.
  unsigned boundary(CellIndex cell, unsigned face) const {
    return mesh.is_owned(cell) ? mesh.face(cell, face).boundary : distant(cell).boundaries[face];
  }
  /// The cell that holds a point of `id`, and is at most one level from it; `no_cell` if it is out of reach.
  Location find(CellId id, const Vector3 &reference) const;

private:
  struct DistantCell {
    CellId id;
    int owner;
    std::array<std::uint16_t, 6> boundaries;
    CellGeometry geometry;
  };
  const DistantCell &distant(CellIndex cell) const { return distant_cells[cell - mesh.n_owned_cells()]; }

  const Mesh &mesh;
  std::uint64_t plan = 0;
  std::vector<DistantCell> distant_cells; ///< by id
};

} // namespace khamsin::internal
