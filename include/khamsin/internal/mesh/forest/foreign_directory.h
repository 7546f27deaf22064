#pragma once

#include <khamsin/internal/mesh/forest/foreign_mesh.h>

namespace khamsin::internal {

/// `least_depth` is the number of refinements of the coarse mesh that the id counts from.
TreePlace place_of_id(CellId id, unsigned least_depth, unsigned dim);
CellId id_of_place(const TreePlace &place, const CoarseMesh &coarse);
TreePlace child_place(const TreePlace &place, unsigned child, unsigned dim);

/// Tells who owns any part of the trees of another program's triangulation, however that is divided. Every
/// rank knows the places along the trees where the owner changes, and no other cell.
class ForeignDirectory {
public:
  /// Collective. Cells are numbered as in `owned`.
  ForeignDirectory(std::vector<TreePlace> owned, unsigned dim, const Communicator &ranks);

  /// Of a point of `place`, which may be above or below the active cells.
  int owner(TreePlace place, Vector3 reference) const;
  /// Nothing if several ranks share it.
  std::optional<int> sole_owner(const TreePlace &place) const;

  /// Of a point that this rank owns.
  Location locate(TreePlace place, Vector3 reference) const;
  /// The cell at the first corner of `place`, which this rank must own.
  CellIndex first_cell(const TreePlace &place) const;
  unsigned depth(CellIndex cell) const { return places[cell].depth; }

private:
  /// A coarse cell, and a Z-order position in it at the greatest depth.
  struct Key {
    std::uint64_t tree, position;
    bool operator<(const Key &other) const {
      return tree != other.tree ? tree < other.tree : position < other.position;
    }
  };
  struct Stretch {
    Key start;
    std::uint64_t holder; ///< a rank, or an owned cell
  };

  Key first_key(const TreePlace &place) const;
  Key last_key(const TreePlace &place) const;
  void descend(TreePlace &place, Vector3 &reference, unsigned depth) const;
  static std::size_t stretch_at(const std::vector<Stretch> &stretches, const Key &key);

  unsigned dim;
  std::vector<TreePlace> places;
  unsigned greatest_depth = 0; ///< of all ranks' cells
  std::vector<Stretch> of_cells, of_ranks;
};

} // namespace khamsin::internal
