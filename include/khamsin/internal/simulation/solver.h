#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/simulation/particle_phase.h>
#include <khamsin/internal/time/integrator.h>

namespace khamsin::internal {

/// Owns the modules of a case and wires them together, each to just those it needs. It writes no file.
struct Solver {
  /// Collective. Throws InputError on all ranks alike.
  Solver(const CaseSettings &settings, const Communicator &ranks, Timers &timers);

  Clock clock;
  Mesh mesh;
  std::vector<BoundarySettings> boundaries; ///< by the mesh's boundary names
  DgSpace space;
  FaceLinks links;
  std::unique_ptr<FluidOperator> fluid;
  FluidState state;
  ParticleStore parcels;
  std::unique_ptr<ParticlePhase> particles; ///< null without clouds and injectors
  std::unique_ptr<Projector> projector;     ///< null unless the feedback or the output needs it
  std::unique_ptr<Feedback> feedback;
  std::unique_ptr<Integrator> integrator;
};

} // namespace khamsin::internal
