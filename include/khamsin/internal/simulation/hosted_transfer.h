#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/mesh/forest/cell_routing.h>
#include <khamsin/internal/mesh/forest/foreign_directory.h>
#include <khamsin/internal/output/saved_state.h>

// Takes what was saved on one mesh of a host program to another. The two may differ by any number of levels,
// in their division, and in their shape, since a manifold's children do not tile their parent. All is
// collective.

namespace khamsin::internal {

/// Takes each row to the rank that `destinations` names.
CellRouting route_to_ranks(const std::vector<std::uint64_t> &destinations, const Communicator &ranks);

/// How the saved cells are related to the present ones.
struct SameTrees {
  const ForeignDirectory &directory; ///< of the present cells
  unsigned least_depth;              ///< of the saved cells
};

/// A saved state whose parcels are on their new ranks, with their new cells and reference coordinates.
class RelocatedState final : public SavedState {
public:
  /// Parcels keep their positions. One that the new boundary leaves outside keeps its place within the trees
  /// instead; without `trees`, that is an InputError.
  RelocatedState(const SavedState &saved, const Mesh &mesh, const std::optional<SameTrees> &trees);

  unsigned n_columns(const std::string &name) const override { return saved.n_columns(name); }
  Words part(const std::string &name) const override;
  Words whole(const std::string &name) const override { return saved.whole(name); }

private:
  const SavedState &saved;
  std::optional<CellRouting> by_trees, by_position;
  std::map<std::string, Words> replaced; ///< between the two routings
};

/// The dataset's rows are the cells of `cells`. Each holds `n_components` amounts for each node, such as the
/// force that the node takes. Returns them for the owned cells, with the same sums.
std::vector<double> transfer_nodal_amounts(const Words &cells, const Words &amounts, unsigned n_components,
                                           const DgSpace &space, const SameTrees &trees);

} // namespace khamsin::internal
