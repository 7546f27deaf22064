#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/output/saved_state.h>
#include <khamsin/internal/simulation/boundary_gas.h>
#include <khamsin/internal/simulation/particle_phase.h>
#include <khamsin/internal/time/integrator.h>

namespace khamsin::internal {

struct SolverStart {
  std::unique_ptr<const Mesh> mesh{}; ///< if it has been made already
  const SavedState *saved = nullptr;  ///< in place of the initial state and the clouds
  bool has_initial_gas = false;       ///< so that only the parcels come from `saved`
  KeptParticleParts particle_parts{}; ///< of the Solver that this one replaces
};

/// Owns the modules of a case and wires them together, each to just those it needs. It writes no file.
struct Solver {
  /// Collective. Throws InputError on all ranks alike.
  Solver(const CaseSettings &settings, const Communicator &ranks, Timers &timers, SolverStart start = {});

  bool is_two_way() const { return particles && particles->step.feedback() != nullptr; }

  /// Takes the owned cells of `conserved`, and lets the integrator forget the past. Collective.
  void replace_fluid(const NodalField &conserved, const CaseSettings &settings, Timers &timers);

  /// All but the parcels' columns and the rescaling polynomials.
  void list_state(StateList &list);
  /// Of `list`, which has had list_state(), and of what cannot be listed. Collective.
  std::vector<Dataset> datasets(const StateList &list) const;

  Clock clock;
  std::unique_ptr<const Mesh> mesh_storage;
  const Mesh &mesh = *mesh_storage;
  std::vector<BoundarySettings> boundaries; ///< by the mesh's boundary names
  DgSpace space;
  FaceLinks links;
  std::unique_ptr<FluidOperator> fluid;
  ShockCapturing shock_capturing;
  FluidState state;
  BoundaryGas boundary_gas{space, boundaries, *fluid, state};
  ParticleStore parcels;
  std::unique_ptr<Projector> projector;     ///< null unless the feedback or the output needs it
  std::unique_ptr<ParticlePhase> particles; ///< null without clouds and injectors
  std::unique_ptr<Integrator> integrator;
};

} // namespace khamsin::internal
