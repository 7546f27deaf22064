#include <khamsin/internal/collisions/neighbour_search.h>

namespace khamsin::internal {

void NeighbourSearch::clear() {
  for (const CellIndex cell : narrow_cells)
    cells[cell] = {};
  forest.clear();
  narrow_cells.clear();
  narrow_trees.clear();
  wide_trees.clear();
  roots.clear();
}

void NeighbourSearch::close_cell(CellIndex cell, double reach) {
  const Tree tree = forest.plant(neighbours.frame(cell));
  if (tree == SphereHierarchy::no_tree)
    return;
  if (neighbours.lists_all_within(cell, 2 * reach)) {
    cells[cell] = {tree, reach};
    narrow_cells.push_back(cell);
    narrow_trees.push_back(tree);
  } else {
    wide_trees.push_back(tree);
  }
}

void NeighbourSearch::join_cells() {
  if (roots.empty())
    roots = {forest.join(narrow_trees, dim), forest.join(wide_trees, dim)};
}

void NeighbourSearch::find_pairs(PairSink &pairs) {
  for (const CellIndex cell : narrow_cells) {
    const Cell &own = cells[cell];
    forest.find_within(own.tree, pairs);
    // Of two cells, that of the longer reach is sure to list the other.
    for (const CellIndex neighbour : neighbours.of(cell))
      if (const Cell &other = cells[neighbour];
          other.tree != SphereHierarchy::no_tree &&
          (other.reach < own.reach || (other.reach == own.reach && neighbour < cell)))
        forest.find_between(own.tree, other.tree, pairs);
  }
  if (!wide_trees.empty()) {
    join_cells();
    forest.find_within(roots[1], pairs);
    forest.find_between(roots[1], roots[0], pairs);
  }
  pairs.flush();
}

void NeighbourSearch::find_pairs_of_guests(bool among_each_other, PairSink &pairs) {
  const Tree guests = forest.plant();
  if (guests == SphereHierarchy::no_tree)
    return;
  join_cells();
  for (const Tree root : roots)
    forest.find_between(guests, root, pairs);
  if (among_each_other)
    forest.find_within(guests, pairs);
  roots.push_back(guests);
  pairs.flush();
}

} // namespace khamsin::internal
