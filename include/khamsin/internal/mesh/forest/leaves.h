#pragma once

#include <khamsin/internal/mesh/forest/topology.h>

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace khamsin::internal {

/// The active cells that one rank knows.
struct Leaves {
  std::vector<CellId> owned;
  std::vector<std::pair<int, CellId>> halo; ///< with their owners, ascending
};

/// The owned and ghost cells of a triangulation, the owned ones depth first. Its coarse cells must be those
/// of `topology`, and `tree_order` lists them in the order wanted.
template <int dim>
Leaves read_leaves(const dealii::Triangulation<dim, dim> &triangulation, const Topology &topology,
                   const std::vector<CellIndex> &tree_order);

/// Completes the halo of a base mesh where the triangulation does not join cells that touch.
void add_halo_across_cuts(Leaves &leaves, const Topology &topology, int own_rank,
                          const std::function<int(CellId)> &owner_of);

} // namespace khamsin::internal
