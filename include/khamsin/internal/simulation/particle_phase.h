#pragma once

#include <khamsin/internal/parcel_step/parcel_step.h>
#include <khamsin/internal/simulation/case_settings.h>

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

/// The fluid's side of a ParticlePhase.
struct Carrier {
  const FaceLinks &links;
  Projector *projector; ///< null unless the coupling is two-way
  bool responds;        ///< to the exchange within a step; a host program's fluid does not
};

/// What a ParticlePhase hands to its successor on an adapted or repartitioned mesh, besides the listed state.
/// No result depends on it.
struct KeptParticleParts {
  std::vector<Injector> injectors; ///< whose surveys of their fluxes take as long as many steps
  SearchWork search_work;
};

/// Everything that acts on the parcels of a case, wired together.
struct ParticlePhase {
  /// Fills `parcels` from `saved`, or else seeds the clouds. `boundaries` follow the mesh's boundary names.
  /// `boundary_gas` is null if the gas is a host program's. Collective.
  ParticlePhase(const CaseSettings &settings, const std::vector<BoundarySettings> &boundaries,
                BoundaryGas *boundary_gas, const Carrier &carrier, ParticleStore &parcels,
                const std::uint64_t &step_number, Timers &timers, const SavedState *saved,
                KeptParticleParts kept = {});

  void list_state(StateList &list);
  /// For the successor. This phase takes no further step.
  KeptParticleParts release() { return {std::move(injectors), pairs.search_work()}; }

  WallStatistics walls;
  Tracker tracker;
  PairPhysics pairs;
  std::shared_ptr<HeatSources> heat_sources;
  std::vector<Injector> injectors;
  ParcelStep step;
  std::uint64_t first_injected_id = 0;
  std::vector<std::string> warnings;
  bool has_collisions = false;
};

} // namespace khamsin::internal
