#pragma once

#include <khamsin/internal/particles/forces/transfer_models.h>
#include <khamsin/internal/particles/seeding/cloud.h>
#include <khamsin/internal/particles/seeding/injector.h>

namespace khamsin::internal {

/// A volume fraction of the particles, and the setting that is behind it, if one is.
struct Crowding {
  double volume_fraction = 0;
  Origin origin{};

  bool exceeds(double limit) const { return volume_fraction > limit * (1 + 1e-9); }
  std::string warning(double limit) const;
};

/// The volume fraction up to which both laws hold.
double volume_fraction_limit(const DragLaw &drag, const HeatLaw &heat);

/// The densest of the clouds just seeded, of their overlaps and of the injectors' streams. Cloud i has
/// material i. Collective.
Crowding densest_source(const std::vector<CloudSettings> &clouds,
                        const std::vector<InjectorSettings> &injector_settings,
                        const std::vector<Injector> &injectors, const Mesh &mesh,
                        const ParticleStore &parcels);

} // namespace khamsin::internal
