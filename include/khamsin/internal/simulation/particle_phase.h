#pragma once

#include <khamsin/internal/simulation/case_settings.h>
#include <khamsin/internal/time/feedback.h>
#include <khamsin/internal/time/parcel_flight.h>

namespace khamsin::internal {

/// An empty store with the materials of the case: the clouds', then the injectors'.
ParticleStore make_particle_store(const CaseSettings &settings, const Mesh &mesh);

/// Everything that acts on the parcels of a case, wired together.
struct ParticlePhase {
  /// Seeds the clouds into `parcels`. `boundaries` follow the mesh's boundary names. Collective.
  ParticlePhase(const CaseSettings &settings, const std::vector<BoundarySettings> &boundaries,
                const FaceLinks &links, ParticleStore &parcels, const std::uint64_t &step_number,
                Timers &timers);

  ParcelIntegrator integrator;
  WallStatistics walls;
  Tracker tracker;
  PairPhysics pairs;
  std::vector<Injector> injectors;
  ParcelFlight flight;
  std::vector<std::string> warnings;
};

} // namespace khamsin::internal
