#include <khamsin/internal/simulation/solver.h>

#include <khamsin/internal/simulation/memory_estimate.h>
#include <khamsin/internal/simulation/rescaling_state.h>
#include <khamsin/internal/simulation/start_checks.h>
#include <khamsin/internal/simulation/state_transfer.h>

#include <khamsin/internal/time/explicit/explicit_integrator.h>
#include <khamsin/internal/time/implicit/bdf_integrator.h>
#include <khamsin/internal/time/staggered/staggered_integrator.h>

namespace khamsin::internal {
namespace {

std::vector<FluidBoundary> fluid_boundaries(const std::vector<BoundarySettings> &boundaries) {
  std::vector<FluidBoundary> result;
  result.reserve(boundaries.size());
  for (const BoundarySettings &boundary : boundaries)
    result.push_back(boundary.fluid);
  return result;
}

void list_fluid_state(FluidState &state, ShockCapturing shock_capturing, StateList &list) {
  const auto add = [&list](const char *name, std::vector<Simd> &batches) {
    list.add_cell_values(
        name, 1, [&batches](std::size_t cell, unsigned) -> double & { return lanes(batches.data())[cell]; });
  };
  list.add_field("fluid/conserved", state.conserved);
  add("fluid/wave_rate", state.wave_rates);
  // By their meaning, since a resumed run may capture shocks in another way.
  if (shock_capturing == ShockCapturing::subcell)
    add("fluid/blending", state.blending);
  if (shock_capturing == ShockCapturing::artificial_viscosity)
    add("fluid/artificial_viscosity", state.blending);
}

FluidState make_initial_state(const CaseSettings &settings, const DgSpace &space, FluidOperator &fluid) {
  refuse_unphysical_fluid(settings, space);
  FluidState state(space);
  settings.initial_state->interpolate(space, state.conserved);
  fluid.complete_all(state);
  return state;
}

FluidState restore_fluid_state(const SavedState &saved, ShockCapturing shock_capturing, const DgSpace &space,
                               FluidOperator &fluid) {
  FluidState state(space);
  StateList list;
  list_fluid_state(state, shock_capturing, list);
  restore_state(saved, list, space);
  // This fills the spare lanes, but may also move a cell that the limiter left at its floor, by round-off.
  fluid.complete_all(state);
  restore_state(saved, list, space, RestoredCells::unchanged);
  for (std::vector<Simd> *batches : {&state.blending, &state.wave_rates})
    for (std::size_t cell = space.mesh().n_owned_cells(); cell < batches->size() * simd_width; ++cell)
      lanes(batches->data())[cell] = lanes(&batches->back())[0];
  return state;
}

bool has_feedback(const CaseSettings &settings) {
  return settings.has_particles() && settings.is_two_way;
}

std::unique_ptr<Projector> make_projector(const CaseSettings &settings,
                                          const std::vector<BoundarySettings> &boundaries,
                                          const DgSpace &space, const SavedState *saved) {
  if (!has_feedback(settings) && !settings.output.kernel_fields)
    return nullptr;
  std::vector<double> coefficients;
  const KnownRescaling inherited =
      saved != nullptr ? restore_rescaling(*saved, space.mesh(), coefficients) : KnownRescaling{};
  return std::make_unique<Projector>(space, settings.projection, symmetry_flags(boundaries), &inherited);
}

std::unique_ptr<Integrator> make_integrator(const CaseSettings &settings, const CoupledSystem &system,
                                            Timers &timers, const Solver &solver) {
  if (settings.time.staggering)
    return std::make_unique<StaggeredIntegrator>(
        system, settings.fluid.gas,
        flights_may_turn(solver.mesh, particle_boundaries(solver.boundaries, settings.seed)), settings.time,
        timers);
  if (settings.time.bdf_order > 0)
    return std::make_unique<BdfIntegrator>(system, settings.time, timers);
  return std::make_unique<ExplicitIntegrator>(system, settings.time, timers);
}

void list_clock_and_parcels(Solver &solver, StateList &list) {
  list.add("clock/time", solver.clock.time);
  list.add("clock/steps", solver.clock.steps);
  list.add("clock/rejected_steps", solver.clock.rejected_steps);
  list.add("clock/stages", solver.clock.stages);
  list.add_share("parcels/seeded", solver.parcels.counts.seeded);
  list.add_share("parcels/injected", solver.parcels.counts.injected);
  list.add_share("parcels/exited", solver.parcels.counts.exited);
  list.add_share("parcels/deposited", solver.parcels.counts.deposited);
  if (solver.particles)
    solver.particles->list_state(list);
}

void restore_all_but_fluid(const SavedState &saved, Solver &solver, bool has_initial_gas) {
  StateList list;
  list_clock_and_parcels(solver, list);
  if (!has_initial_gas)
    solver.integrator->list_state(list);
  restore_state(saved, list, solver.space);
  if (solver.particles && solver.particles->pairs.near_field()) // it has summed its forces anew
    restore_parcel_columns(saved, solver.mesh, solver.parcels);
  solver.integrator->refresh();
}

} // namespace

Solver::Solver(const CaseSettings &settings, const Communicator &ranks, Timers &timers, SolverStart start)
    : mesh_storage(
          start.mesh
              ? std::move(start.mesh)
              : std::make_unique<Mesh>(
                    if_case_fits(settings.mesh(ranks, settings.fluid.degree), settings, ranks), ranks)),
      boundaries(match_boundaries(settings.boundaries, mesh.coarse())), space(mesh, settings.fluid.degree),
      links(space),
      fluid(make_fluid_operator(links, settings.fluid, fluid_boundaries(boundaries), settings.gravity)),
      shock_capturing(settings.fluid.shock_capturing),
      state(start.saved != nullptr && !start.has_initial_gas
                ? restore_fluid_state(*start.saved, shock_capturing, space, *fluid)
                : make_initial_state(settings, space, *fluid)),
      parcels(make_particle_store(settings, mesh)),
      projector(make_projector(settings, boundaries, space, start.saved)),
      particles(settings.has_particles()
                    ? std::make_unique<ParticlePhase>(
                          settings, boundaries, &boundary_gas,
                          Carrier{links, has_feedback(settings) ? projector.get() : nullptr, true}, parcels,
                          clock.steps, timers, start.saved, std::move(start.particle_parts))
                    : nullptr),
      integrator(make_integrator(
          settings, {space, state, *fluid, settings.fluid.is_frozen, particles ? &particles->step : nullptr},
          timers, *this)) {
  if (start.saved != nullptr)
    restore_all_but_fluid(*start.saved, *this, start.has_initial_gas);
}

void Solver::replace_fluid(const NodalField &conserved, const CaseSettings &settings, Timers &timers) {
  state.conserved = conserved;
  fluid->complete_all(state);
  integrator = make_integrator(
      settings, {space, state, *fluid, settings.fluid.is_frozen, particles ? &particles->step : nullptr},
      timers, *this);
}

void Solver::list_state(StateList &list) {
  list_fluid_state(state, shock_capturing, list);
  list_clock_and_parcels(*this, list);
  integrator->list_state(list);
}

std::vector<Dataset> Solver::datasets(const StateList &list) const {
  std::vector<Dataset> result = state_datasets(list, mesh, parcels);
  if (projector)
    add_rescaling_datasets(projector->known_rescaling(), mesh, result);
  return result;
}

} // namespace khamsin::internal
