#include <khamsin/internal/simulation/case_report.h>

#include <khamsin/internal/input/memory_room.h>
#include <khamsin/internal/simulation/boundary_report.h>
#include <khamsin/internal/simulation/fine_dust_warnings.h>
#include <khamsin/internal/simulation/memory_estimate.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

/// Of one rank, in bytes.
struct MemoryOutlook {
  double at_start;
  double if_no_parcel_leaves;
  double available;
};

MemoryOutlook memory_outlook(const CaseSettings &settings, const Solver &solver) {
  const Communicator &ranks = solver.mesh.communicator();
  const MemoryEstimate estimate(settings, solver.mesh.coarse(), ranks.size());
  const double n_parcels = ranks.sum(static_cast<double>(solver.parcels.size()));
  return {estimate.with_parcels(n_parcels),
          estimate.with_parcels(n_parcels + n_parcels_to_inject(settings, solver.clock.time)),
          MemoryRoom(ranks).per_rank()};
}

std::string describe_memory(const CaseSettings &settings, const Solver &solver) {
  const MemoryOutlook memory = memory_outlook(settings, solver);
  return fmt::format(
      "Memory:    about {} of {}{}{}\n", describe_bytes(memory.at_start), describe_bytes(memory.available),
      solver.mesh.communicator().size() > 1 ? " on each rank" : "",
      memory.if_no_parcel_leaves > 1.05 * memory.at_start
          ? fmt::format("; {} if no injected parcel leaves", describe_bytes(memory.if_no_parcel_leaves))
          : "");
}

std::string describe_adaptation(const AdaptationSettings &settings, const Mesh &mesh) {
  if (settings.levels == 0)
    return {};
  const auto n_base = static_cast<double>(mesh.topology().n_base_cells());
  const double most = std::ldexp(n_base, static_cast<int>(mesh.dim() * settings.levels));
  return fmt::format("Adapting:  by up to {} {}, now {}; between {:.0f} and {:.0f} cells\n", settings.levels,
                     settings.levels == 1 ? "level" : "levels", mesh.finest_level(), n_base,
                     settings.most_cells ? std::min(most, static_cast<double>(*settings.most_cells)) : most);
}

double count_steps_left(const CaseSettings &settings, const Solver &solver) {
  const bool starts_gently = solver.clock.time == 0 && settings.time.end_time > 0 &&
                             settings.fluid.has_explicit_steps && !settings.time.fixed_step;
  return std::ceil((settings.time.end_time - solver.clock.time) / solver.integrator->nominal_step()) +
         (starts_gently ? 1 : 0);
}

void warn_of_size(const CaseSettings &settings, const Solver &solver, std::vector<std::string> &warnings) {
  const MemoryOutlook memory = memory_outlook(settings, solver);
  if (!settings.injectors.empty() && memory.if_no_parcel_leaves > memory.available)
    warnings.push_back(settings.injectors.front().rate_origin.message(fmt::format(
        "The injectors make {:.3g} parcels. Unless enough of them leave, a rank needs {} and has {}.",
        n_parcels_to_inject(settings, solver.clock.time), describe_bytes(memory.if_no_parcel_leaves),
        describe_bytes(memory.available))));
  if (const double n_steps = count_steps_left(settings, solver); n_steps > 1e9)
    warnings.push_back(
        fmt::format("At the present step, the run takes {:.3g} steps. Check Time/End time, and "
                    "the units of the mesh.",
                    n_steps));
}

/// Whether the pressure nowhere carries the fluid's weight, though that is over 1 % of some particle's.
bool lacks_buoyancy(const CaseSettings &settings, const Solver &solver) {
  const double gravity = norm(settings.gravity);
  if (gravity == 0 || !solver.particles || !settings.forces.needs().pressure_gradient)
    return false;
  const double lightest = std::ranges::min(solver.parcels.materials(), {}, &Material::density).density;
  bool matters = false, is_carried = false;
  const Communicator &ranks = solver.mesh.communicator();
  ranks.collectively([&] {
    for (CellIndex cell = 0; cell < solver.mesh.n_owned_cells() && !is_carried; ++cell) {
      const CellGeometry &geometry = solver.mesh.geometry(cell);
      const Vector3 down = (0.1 / norm(geometry.inverse_axes() * settings.gravity)) * settings.gravity;
      const FluidPoint here = settings.initial_state->at(geometry.centre(), 0),
                       below = settings.initial_state->at(geometry.centre() + down, 0);
      matters = matters || here.density > 0.01 * lightest;
      is_carried = below.pressure - here.pressure > 0.5 * here.density * gravity * norm(down);
    }
  });
  return !ranks.any(is_carried) && ranks.any(matters);
}

void warn_of_frozen_fluid(const CaseSettings &settings, const Solver &solver,
                          std::vector<std::string> &warnings) {
  if (!settings.fluid.is_frozen || settings.time.steady.method != SteadyMethod::none)
    return;
  if (settings.fluid.sources.has_any())
    warnings.emplace_back(
        "Fluid: A source has no effect on a frozen fluid. Set 'Frozen = false', or remove it.");
  if (lacks_buoyancy(settings, solver))
    warnings.push_back(settings.initial_state_origin.message(
        "The frozen fluid's pressure does not rise with depth, so the particles have no buoyancy. Add the "
        "fluid's weight to 'Pressure', as in '101300 - 1000 * 9.81 * y' for water."));
}

} // namespace

std::string describe_case(const CaseSettings &settings, const Solver &solver) {
  const Communicator &ranks = solver.mesh.communicator();
  const CellId n_cells = solver.mesh.n_global_cells();
  std::string text =
      fmt::format("Mesh:      {} cells in {}D, volume {:.12g} m^3, on {} {}\n", n_cells, settings.dim,
                  solver.mesh.volume(), ranks.size(), ranks.size() == 1 ? "rank" : "ranks");
  text += describe_adaptation(settings.adaptation, solver.mesh);
  text += describe_boundaries(solver.mesh, solver.boundaries);
  text += fmt::format("Fluid:     degree {}, {} nodes, SIMD width {}{}\n", settings.fluid.degree,
                      n_cells * solver.space.nodes_per_cell(), simd_width,
                      settings.fluid.is_frozen ? ", frozen" : "");
  if (solver.particles)
    text +=
        fmt::format("Particles: {} parcels, {} coupling\n", ranks.sum(std::uint64_t{solver.parcels.size()}),
                    settings.is_two_way ? "two-way" : "one-way");
  if (solver.is_two_way()) {
    const ProjectionCounts &counts = solver.projector->counts();
    if (counts.polynomial + counts.exact > 0)
      text += fmt::format("Kernels:   rescaled by a polynomial in {} cells, exactly in {}\n",
                          counts.polynomial, counts.exact);
  }
  text += describe_memory(settings, solver);
  const std::string steady = settings.time.steady.method == SteadyMethod::none
                                 ? ""
                                 : fmt::format("the steady gas, in at most {} iterations, then ",
                                               settings.time.steady.iteration_limit);
  return text + fmt::format("Time:      {}to {:.6g} s, about {:.0f} steps at the present {:.3g} s\n", steady,
                            settings.time.end_time, count_steps_left(settings, solver),
                            solver.integrator->nominal_step());
}

std::vector<std::string> case_warnings(const CaseSettings &settings, const Solver &solver) {
  std::vector<std::string> warnings = solver.mesh.coarse().warnings;
  if (solver.particles)
    warnings.insert(warnings.end(), solver.particles->warnings.begin(), solver.particles->warnings.end());
  warn_of_frozen_fluid(settings, solver, warnings);
  warn_of_size(settings, solver, warnings);
  std::ranges::move(fine_dust_warnings(settings, solver), std::back_inserter(warnings));
  const double stable_step = solver.integrator->stable_step();
  if (!settings.fluid.is_frozen &&
      settings.time.fixed_step.value_or(settings.time.cfl * stable_step) > stable_step)
    warnings.push_back(settings.time.step_origin.message(
        fmt::format("is beyond the stability limit. Steps keep to that limit, now {:.3g} s.", stable_step)));
  if (solver.is_two_way() && solver.projector->counts().diffusion_limited > 0)
    warnings.push_back(
        fmt::format("{} cells are too thin for the full Coupling/Diffusion length, and diffuse less.",
                    solver.projector->counts().diffusion_limited));
  return warnings;
}

std::vector<std::string> closing_warnings(const Solver &solver) {
  std::vector<std::string> warnings;
  if (!solver.particles)
    return warnings;
  const Communicator &ranks = solver.mesh.communicator();
  if (const std::uint64_t count = ranks.sum(solver.particles->tracker.n_flights_cut_short()); count > 0)
    warnings.push_back(fmt::format("{} times a parcel's path could not be followed to its end, and the "
                                   "parcel stopped short for that step.",
                                   count));
  if (const std::uint64_t count = ranks.sum(solver.particles->pairs.tally().skipped); count > 0)
    warnings.push_back(fmt::format("{} times a parcel or cell had more collisions in one step than are "
                                   "followed, and the rest were left out. Set a shorter time step.",
                                   count));
  return warnings;
}

} // namespace khamsin::internal
