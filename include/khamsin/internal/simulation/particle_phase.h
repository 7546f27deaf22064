#pragma once

#include <khamsin/internal/coupling/volume_average.h>
#include <khamsin/internal/simulation/case_settings.h>
#include <khamsin/internal/time/adams_bashforth.h>
#include <khamsin/internal/time/explicit_heating.h>
#include <khamsin/internal/time/feedback.h>
#include <khamsin/internal/time/parcel_flight.h>

namespace khamsin::internal {

class BoundaryGas;
class SavedState;

/// An empty store with the materials of the case: the clouds', then the injectors', then `further`.
ParticleStore make_particle_store(const CaseSettings &settings, const Mesh &mesh,
                                  const std::vector<Material> &further = {});

/// Which boundaries are planes of symmetry, as the Projector takes it.
std::vector<bool> symmetry_flags(const std::vector<BoundarySettings> &boundaries);

std::vector<ParticleBoundary> particle_boundaries(const std::vector<BoundarySettings> &boundaries,
                                                  std::uint64_t seed);

/// Everything that acts on the parcels of a case, wired together.
struct ParticlePhase {
  /// Fills `parcels` from `saved`, or else seeds the clouds. `boundaries` follow the mesh's boundary names.
  /// `boundary_gas` is null if the gas is a host program's. Collective.
  ParticlePhase(const CaseSettings &settings, const std::vector<BoundarySettings> &boundaries,
                BoundaryGas *boundary_gas, const FaceLinks &links, ParticleStore &parcels,
                const std::uint64_t &step_number, Timers &timers, const SavedState *saved);

  void list_state(StateList &list);

  ParcelIntegrator integrator;
  std::unique_ptr<AdamsBashforth> multistep; ///< takes its place beside the BDF schemes
  WallStatistics walls;
  Tracker tracker;
  PairPhysics pairs;
  std::vector<Injector> injectors;
  ParcelFlight flight;
  std::uint64_t first_injected_id = 0;
  std::vector<std::string> warnings;
  bool has_collisions = false;
  std::unique_ptr<HeatSources> heat_sources;
  std::unique_ptr<ExplicitHeating> heating;      ///< null without radiation and the like
  std::unique_ptr<VolumeAverage> volume_average; ///< may be null
};

} // namespace khamsin::internal
