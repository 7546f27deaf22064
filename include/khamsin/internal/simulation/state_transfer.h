#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/output/saved_state.h>
#include <khamsin/internal/state/state_list.h>

// Between the state of a run and datasets, whose rows are keyed by cell so that any partition can take them
// back. docs/restarts.md has the layout. The functions that restore are collective.

namespace khamsin::internal {

class ParticleStore;

inline constexpr const char *cells_by_rank_name = "ranks/mesh/cells";

/// The datasets read `list`, `mesh` and `parcels` when they are copied out.
std::vector<Dataset> state_datasets(const StateList &list, const Mesh &mesh, const ParticleStore &parcels);

/// The entries that are the same on all ranks.
void restore_common_state(const SavedState &saved, const StateList &list);
enum class RestoredCells { all, unchanged };
/// Each cell may have been refined or coarsened once since.
void restore_state(const SavedState &saved, const StateList &list, const DgSpace &space,
                   RestoredCells wanted = RestoredCells::all);

/// With the saved cells, and with their division if holds_division().
std::unique_ptr<const Mesh> restore_mesh(const SavedState &saved, CoarseMesh coarse,
                                         const Communicator &ranks);
/// Whether it says how to divide the mesh among so many ranks.
bool holds_division(const SavedState &saved, const Communicator &ranks);

/// Fills an empty store. The parcels of a cell come back in their order.
void restore_parcels(const SavedState &saved, const Mesh &mesh, ParticleStore &parcels);
/// Sets the lasting columns again.
void restore_parcel_columns(const SavedState &saved, const Mesh &mesh, ParticleStore &parcels);

/// By owned cell.
std::vector<double> saved_parcels_by_cell(const SavedState &saved, const Mesh &mesh);

} // namespace khamsin::internal
