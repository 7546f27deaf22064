#pragma once

#include <khamsin/internal/mesh/forest/topology.h>

// Between deal.II's cell iterators and ids. deal.II numbers children as cell_id.h does.

namespace khamsin::internal {

template <typename Iterator, typename Visit>
void visit_active_descendants(const Iterator &cell, std::uint64_t position, const Topology &topology,
                              const Visit &visit) {
  if (!cell->has_children()) {
    if (!cell->is_artificial())
      visit(cell, cell_id(cell->level() - topology.coarse().refinements, position));
    return;
  }
  const unsigned dim = topology.coarse().dim;
  for (unsigned child = 0; child < n_vertices(dim); ++child)
    visit_active_descendants(cell->child(child), (position << dim) | child, topology, visit);
}

/// Calls `visit(cell, id)` for the owned and ghost cells, depth first through the coarse cells of
/// `tree_order`.
template <typename Triangulation, typename Visit>
void visit_active_cells(const Triangulation &triangulation, const Topology &topology,
                        const std::vector<CellIndex> &tree_order, const Visit &visit) {
  for (const CellIndex tree : tree_order)
    visit_active_descendants(typename Triangulation::cell_iterator(&triangulation, 0, static_cast<int>(tree)),
                             tree, topology, visit);
}

/// Of a cell that is no coarser than the base mesh.
template <typename Iterator>
CellId id_of_cell(Iterator cell, const Topology &topology) {
  const unsigned level = cell->level() - topology.coarse().refinements;
  std::uint64_t position = 0;
  unsigned shift = 0;
  for (; cell->level() > 0; cell = cell->parent(), shift += topology.coarse().dim)
    position |= std::uint64_t{cell->parent()->child_iterator_to_index(cell)} << shift;
  return cell_id(level, (static_cast<std::uint64_t>(cell->index()) << shift) | position);
}

} // namespace khamsin::internal
