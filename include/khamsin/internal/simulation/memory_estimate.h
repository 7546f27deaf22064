#pragma once

#include <khamsin/internal/simulation/case_settings.h>

namespace khamsin::internal {

/// The peak memory of one of `n_ranks` ranks that share the case evenly, in bytes.
struct MemoryEstimate {
  MemoryEstimate(const CaseSettings &settings, const CoarseMesh &mesh, int n_ranks);

  double without_parcels;
  double per_parcel; ///< for each parcel of the whole case

  double with_parcels(double n_parcels) const { return without_parcels + n_parcels * per_parcel; }
};

/// The parcels that the injectors make from `time` to the end time.
double n_parcels_to_inject(const CaseSettings &settings, double time);

/// Throws InputError, on all ranks alike, if the case would not fit in memory with so many parcels.
/// Collective.
void require_room_for_parcels(double n_parcels, const CaseSettings &settings, const CoarseMesh &mesh,
                              const Communicator &ranks, const Origin &origin);

/// The same for a mesh that is to grow to `n_cells`.
void require_room_for_adapted_mesh(double n_cells, double n_parcels, const CaseSettings &settings,
                                   const CoarseMesh &mesh, const Communicator &ranks);

/// Returns `mesh`, after the same check without parcels and with those that the clouds ask for.
CoarseMesh if_case_fits(CoarseMesh mesh, const CaseSettings &settings, const Communicator &ranks);

} // namespace khamsin::internal
