#include <khamsin/internal/simulation/solver.h>

#include <khamsin/internal/simulation/memory_estimate.h>
#include <khamsin/internal/simulation/start_checks.h>
#include <khamsin/internal/time/explicit_integrator.h>

namespace khamsin::internal {
namespace {

std::vector<FluidBoundary> fluid_boundaries(const std::vector<BoundarySettings> &boundaries) {
  std::vector<FluidBoundary> result;
  result.reserve(boundaries.size());
  for (const BoundarySettings &boundary : boundaries)
    result.push_back(boundary.fluid);
  return result;
}

FluidState make_initial_state(const CaseSettings &settings, const DgSpace &space, FluidOperator &fluid) {
  refuse_unphysical_fluid(settings, space);
  FluidState state(space);
  settings.initial_state->interpolate(space, state.conserved);
  fluid.complete_all(state);
  return state;
}

bool has_feedback(const CaseSettings &settings) {
  return settings.has_particles() && settings.is_two_way;
}

std::unique_ptr<Projector> make_projector(const CaseSettings &settings,
                                          const std::vector<BoundarySettings> &boundaries,
                                          const DgSpace &space) {
  if (!has_feedback(settings) && !settings.output.kernel_fields)
    return nullptr;
  std::vector<bool> is_symmetry;
  is_symmetry.reserve(boundaries.size());
  for (const BoundarySettings &boundary : boundaries)
    is_symmetry.push_back(boundary.fluid.type == BoundaryType::symmetry);
  return std::make_unique<Projector>(space, settings.projection, is_symmetry);
}

std::unique_ptr<Integrator> make_integrator(const CaseSettings &settings, const CoupledSystem &system,
                                            Timers &timers) {
  return std::make_unique<ExplicitIntegrator>(system, settings.time, timers);
}

} // namespace

Solver::Solver(const CaseSettings &settings, const Communicator &ranks, Timers &timers)
    : mesh(if_case_fits(settings.mesh(ranks, settings.fluid.degree), settings, ranks), ranks),
      boundaries(match_boundaries(settings.boundaries, mesh.coarse())), space(mesh, settings.fluid.degree),
      links(space),
      fluid(make_fluid_operator(links, settings.fluid, fluid_boundaries(boundaries), settings.gravity)),
      state(make_initial_state(settings, space, *fluid)), parcels(make_particle_store(settings, mesh)),
      particles(settings.has_particles() ? std::make_unique<ParticlePhase>(settings, boundaries, links,
                                                                           parcels, clock.steps, timers)
                                         : nullptr),
      projector(make_projector(settings, boundaries, space)),
      feedback(has_feedback(settings) ? std::make_unique<Feedback>(space, *projector) : nullptr),
      integrator(make_integrator(settings,
                                 {space, state, *fluid, settings.fluid.is_frozen,
                                  particles ? &particles->flight : nullptr, feedback.get()},
                                 timers)) {}

} // namespace khamsin::internal
