#pragma once

#include <khamsin/internal/collisions/cell_neighbours.h>
#include <khamsin/internal/collisions/sphere_hierarchy.h>

namespace khamsin::internal {

/// The element-neighbour search: finds the pairs of swept spheres that touch. The spheres of a cell are tried
/// against each other, and against those of its neighbours whose bounds, in the neighbour's reference
/// directions, they enter. A crowded cell is halved again and again. A cell whose spheres reach past its
/// neighbours finds its partners through a tree over the occupied cells.
///
/// It does not communicate: other ranks' spheres and periodic images join as guests.
class NeighbourSearch {
public:
  explicit NeighbourSearch(const Mesh &mesh)
      : dim(mesh.dim()), neighbours(mesh), cells(mesh.n_owned_cells()) {}

  /// Forgets all spheres.
  void clear();
  /// Of the present cell, or a guest.
  void add(const SweptSphere &sphere, std::uint32_t number) { forest.add(sphere, number); }
  /// The spheres just added belong to this cell, and stay within `reach` of it with their whole volume.
  void close_cell(CellIndex cell, double reach);
  /// Finds the pairs among the spheres of all cells.
  void find_pairs(PairSink &pairs);

  /// The spheres just added are guests. Finds their pairs with the cells' spheres and with all earlier
  /// guests, the new guest first, and if asked those among each other.
  void find_pairs_of_guests(bool among_each_other, PairSink &pairs);

  std::uint64_t n_tested() const { return forest.n_tested(); }

private:
  using Tree = SphereHierarchy::Tree;
  struct Cell {
    Tree tree = SphereHierarchy::no_tree; ///< only while its neighbours hold all its partners
    double reach = 0;
  };
  void join_cells();

  unsigned dim;
  CellNeighbours neighbours;
  SphereHierarchy forest;
  std::vector<Cell> cells;
  std::vector<CellIndex> narrow_cells;
  std::vector<Tree> narrow_trees;
  std::vector<Tree> wide_trees;
  /// Those of the narrow cells, of the wide ones, and of each group of guests.
  std::vector<Tree> roots;
};

} // namespace khamsin::internal
