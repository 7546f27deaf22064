#pragma once

#include <khamsin/internal/particles/cloud.h>
#include <khamsin/internal/particles/transfer_models.h>

namespace khamsin::internal {

/// A volume fraction of the particles, and the setting that is behind it, if one is.
struct Crowding {
  double volume_fraction = 0;
  Origin origin{};

  bool exceeds(double limit) const { return volume_fraction > limit * (1 + 1e-9); }
  std::string warning(double limit) const;
};

/// The volume fraction up to which both laws hold.
double volume_fraction_limit(const DragModel &drag, const HeatModel &heat);

/// The densest of the clouds just seeded, or of their overlaps. Cloud i has material i. Collective.
Crowding densest_cloud(const std::vector<CloudSettings> &clouds, const Mesh &mesh,
                       const ParticleStore &parcels);

} // namespace khamsin::internal
