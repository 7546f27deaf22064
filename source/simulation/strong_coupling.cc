#include <khamsin/internal/simulation/strong_coupling.h>

#include <khamsin/internal/time/staggered_integrator.h>

namespace khamsin::internal {

std::unique_ptr<Integrator> make_staggered_integrator(const CaseSettings &settings,
                                                      const CoupledSystem &system, Solver &solver,
                                                      Timers &timers) {
  std::unique_ptr<StaggeredParcels> parcels;
  if (ParticlePhase *particles = solver.particles.get()) {
    const bool may_turn =
        flights_may_turn(solver.mesh, particle_boundaries(solver.boundaries, settings.seed));
    parcels = std::make_unique<StaggeredParcels>(
        solver.parcels, particles->flight,
        ParcelPhysics{solver.links, settings.fluid, settings.forces, settings.gravity, may_turn,
                      particles->pairs, *particles->heat_sources, particles->volume_average.get()});
  }
  return std::make_unique<StaggeredIntegrator>(system, settings.fluid.gas, std::move(parcels),
                                               system.feedback != nullptr ? solver.projector.get() : nullptr,
                                               settings.time, timers);
}

} // namespace khamsin::internal
