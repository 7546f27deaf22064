#pragma once

#include <khamsin/internal/coupling/known_rescaling.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/output/saved_state.h>
#include <khamsin/internal/state/state_list.h>

// Between the state of a run and datasets, whose rows are keyed by cell so that any partition can take them
// back. docs/restarts.md has the layout. The functions that restore are collective.

namespace khamsin::internal {

class ParticleStore;

/// The datasets read `list`, `mesh` and `parcels` when they are copied out.
std::vector<Dataset> state_datasets(const StateList &list, const Mesh &mesh, const ParticleStore &parcels);

void add_rescaling_datasets(KnownRescaling rescaling, const Mesh &mesh, std::vector<Dataset> &datasets);

/// The entries that are the same on all ranks.
void restore_common_state(const SavedState &saved, const StateList &list);
void restore_state(const SavedState &saved, const StateList &list, const Mesh &mesh);

/// Fills an empty store. The parcels of a cell come back in their order.
void restore_parcels(const SavedState &saved, const Mesh &mesh, ParticleStore &parcels);
/// Sets the lasting columns again.
void restore_parcel_columns(const SavedState &saved, const Mesh &mesh, ParticleStore &parcels);

/// By owned cell.
std::vector<double> saved_parcels_by_cell(const SavedState &saved, const Mesh &mesh);

/// The result points into `coefficients`.
KnownRescaling restore_rescaling(const SavedState &saved, const Mesh &mesh,
                                 std::vector<double> &coefficients);

} // namespace khamsin::internal
