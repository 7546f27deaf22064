#pragma once

#include <khamsin/internal/particles/seeding/cloud.h>
#include <khamsin/internal/particles/seeding/cloud_region.h>

namespace khamsin::internal {

/// Where a generated cloud lies, and how much it holds.
struct CloudAmount {
  /// Collective; throws InputError on all ranks alike.
  CloudAmount(const CloudSettings &cloud, const Mesh &mesh, const PrescribedFluid &initial_state);

  /// On average.
  double parcels_in(const CloudRegion::Share &share) const {
    return n_parcels * share.volume / region.volume();
  }

  SizeDistribution sizes;
  CloudRegion region;
  double volume_fraction;
  double mass;
  double n_parcels; ///< whole, but perhaps too many for an integer
};

} // namespace khamsin::internal
