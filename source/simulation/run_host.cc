// The members of Run by which a host program gives it a mesh, and acts between its steps.

#include <khamsin/internal/simulation/run.h>

#include <khamsin/internal/simulation/mesh_boundaries.h>

#include <fmt/core.h>

namespace khamsin::internal {

void Run::take_host_mesh(const Section &mesh, const HostMesh &host) {
  settings.mesh = with_thin_walls(
      [this, &host, given = read_mesh_settings(mesh, host.dim)](const Communicator &, unsigned fluid_degree) {
        CoarseMesh coarse = host.make(given, fluid_degree, host_cells);
        coarse.will_adapt = ranks.any(!host_cells.empty()) || settings.adaptation.levels > 0;
        return coarse;
      },
      settings.boundaries);
}

std::unique_ptr<const Mesh> Run::make_starting_mesh(CoarseMesh coarse) {
  auto mesh = std::make_unique<const Mesh>(std::move(coarse), ranks, std::exchange(host_cells, {}),
                                           std::vector<std::uint64_t>{});
  if (const std::string &obstacle = mesh->forest().obstacle_to_adaptation();
      !obstacle.empty() && mesh->finest_level() > 0)
    throw InputError(fmt::format("This triangulation can only be refined globally, because {}.", obstacle));
  return mesh;
}

void Run::advance_to(double time) {
  constexpr double round_off = 1e-12;
  const double now = modules->clock.time, end = settings.time.end_time;
  if (!(time >= now * (1 - round_off) && time <= end * (1 + round_off)))
    throw InputError(fmt::format("The simulation is at t = {} s and Time/End time is {} s, so it cannot "
                                 "advance to {} s.",
                                 now, end, time));
  if (time > now * (1 + round_off))
    require_unfinished("advance");
  // A time that misses an output's by round-off would leave a step that no integrator can take.
  for (unsigned number = schedule->first_due(now, output->times());
       number < schedule->size() && schedule->time(number) <= time * (1 + round_off); ++number)
    if (schedule->time(number) >= time * (1 - round_off))
      time = schedule->time(number);
  advance({time <= now * (1 + round_off) && time < end ? now : time});
}

bool Run::step() {
  const std::uint64_t before = modules->clock.steps;
  advance({.steps = before + 1});
  return modules->clock.steps > before;
}

void Run::call_back(const std::vector<std::function<void()>> &callbacks) {
  for (const std::function<void()> &callback : std::vector(callbacks)) // one may add another
    callback();
}

void Run::report_new_mesh() {
  if (n_reported_meshes == n_meshes)
    return;
  call_back(after_mesh_change);
  n_reported_meshes = n_meshes; // a change that these make themselves calls nothing
}

void Run::require_unfinished(const char *action) const {
  if (has_ended)
    throw InputError(fmt::format("It is too late to {}: the simulation has ended.", action));
}

void Run::replace_fluid(const NodalField &conserved) {
  require_unfinished("set the solution");
  const Mesh &mesh = modules->mesh;
  const unsigned dim = mesh.dim();
  ranks.collectively([&] {
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned node = 0; node < modules->space.nodes_per_cell(); ++node) {
        const double density = conserved(cell, node, 0);
        double energy = conserved(cell, node, dim + 1);
        for (unsigned axis = 0; axis < dim; ++axis)
          energy -= 0.5 * std::pow(conserved(cell, node, 1 + axis), 2) / density;
        if (!(density > 0 && energy > 0 && std::isfinite(density + energy)))
          throw InputError(fmt::format("The new solution has a density of {:.6g} and an internal energy of "
                                       "{:.6g} in {}. Both must be positive. Its components are density, "
                                       "momentum and total energy, per unit volume.",
                                       density, energy, mesh.describe(cell)));
      }
  });
  modules->replace_fluid(conserved, settings, timers);
  has_unsaved_work = true;
}

void Run::change_levels(const std::vector<LevelChange> &wanted) {
  require_unfinished("change the mesh");
  const Mesh &mesh = modules->mesh;
  std::vector<unsigned> levels(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < levels.size(); ++cell)
    levels[cell] = std::max(static_cast<int>(mesh.level(cell)) + static_cast<int>(wanted[cell]), 0);
  const unsigned deepest = mesh.topology().deepest_level();
  if (ranks.any(std::ranges::any_of(levels, [deepest](unsigned level) { return level > deepest; })))
    throw InputError(fmt::format("This mesh has room for {} levels at most.", deepest));
  LevelChanges changes = balanced_changes(mesh, levels);
  if (changes.n_added + changes.n_removed == 0)
    return;
  if (const std::string &obstacle = mesh.forest().obstacle_to_adaptation(); !obstacle.empty())
    throw InputError(fmt::format("This mesh cannot adapt, because {}.", obstacle));
  change_mesh(std::move(changes.by_cell));
  has_unsaved_work = true;
}

} // namespace khamsin::internal
