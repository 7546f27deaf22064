#include <khamsin/internal/simulation/strong_coupling.h>

#include <khamsin/internal/collisions/near_field.h>
#include <khamsin/internal/time/staggered_integrator.h>

namespace khamsin::internal {
namespace {

void add_staggering_columns(const Solver &solver, std::vector<HistoryColumn> &columns) {
  const auto add_count = [&columns](const char *name, const std::uint64_t &count) {
    columns.push_back({name, [&count] { return static_cast<double>(count); }});
  };
  add_count("steps", solver.clock.steps);
  add_count("rejected_steps", solver.clock.rejected_steps);
  add_count("iterations", solver.clock.stages);
  columns.push_back({"time_step", [&solver] { return solver.integrator->nominal_step(); }});
}

void add_energy_columns(const ParticlePhase &particles, const Communicator &ranks,
                        std::vector<HistoryColumn> &columns) {
  const auto add_share = [&](const char *name, const double &share) {
    columns.push_back({name, [ranks, &share] { return ranks.sum(share); }});
  };
  if (const HeatSources &sources = *particles.heat_sources; sources.settings().has_any()) {
    add_share("radiated_energy", sources.totals.radiated);
    add_share("chemical_energy", sources.totals.chemical);
  }
  if (particles.has_collisions) {
    add_share("collision_loss", particles.pairs.tally().lost_energy);
    add_share("reaction_heat", particles.pairs.tally().reaction_heat);
  }
  if (const NearField *field = particles.pairs.near_field())
    columns.push_back({"near_field_energy", [ranks, field] { return ranks.sum(field->potential_energy()); }});
}

} // namespace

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

std::vector<HistoryColumn> strong_coupling_columns(const Solver &solver) {
  std::vector<HistoryColumn> columns;
  if (dynamic_cast<const StaggeredIntegrator *>(solver.integrator.get()) != nullptr)
    add_staggering_columns(solver, columns);
  if (solver.particles)
    add_energy_columns(*solver.particles, solver.mesh.communicator(), columns);
  return columns;
}

} // namespace khamsin::internal
