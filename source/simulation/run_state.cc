#include <khamsin/internal/simulation/run.h>

#include <khamsin/internal/base/freed_memory.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/run_start.h>
#include <khamsin/internal/simulation/case_identity.h>
#include <khamsin/internal/simulation/memory_estimate.h>
#include <khamsin/internal/simulation/output_sources.h>
#include <khamsin/internal/simulation/start_checks.h>
#include <khamsin/internal/simulation/state_transfer.h>
#include <khamsin/internal/simulation/steady_start.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

std::vector<double> parcels_to_seed(const CaseSettings &settings, const Mesh &mesh) {
  try {
    return expected_parcels_by_cell(settings.clouds, mesh, [&settings](const Vector3 &point, double time) {
      return settings.initial_state->at(point, time);
    });
  } catch (const InputError &) { // set-up meets it again, after any error that has caused it
    return std::vector<double>(mesh.n_owned_cells());
  }
}

std::uint64_t count_cells_after(const std::vector<LevelChange> &changes, const Mesh &mesh) {
  const std::uint64_t n_children = n_vertices(mesh.dim());
  return mesh.n_owned_cells() + (n_children - 1) * std::ranges::count(changes, LevelChange::refine) -
         (n_children - 1) * (std::ranges::count(changes, LevelChange::coarsen) / n_children);
}

} // namespace

void Run::set_up_from_start_or_checkpoint() {
  checkpoints = std::make_unique<CheckpointSeries>(settings.checkpoint, OutputFolder(folder, ranks));
  std::vector<std::string> damages;
  if (options.resume)
    resumed_checkpoint = checkpoints->open_newest(damages);
  for (const std::string &damage : damages)
    warnings.add(damage);
  CoarseMesh mesh = if_case_fits(settings.mesh(ranks, settings.fluid.degree), settings, ranks);
  if (resumed_checkpoint) {
    resumption = check_same_case(*resumed_checkpoint, settings, recorded, mesh, ranks);
    resumption.report.insert(0, fmt::format("Resuming:  at t = {:.6g} s, from {}\n",
                                            resumed_checkpoint->time(), resumed_checkpoint->path().string()));
    // A run that is still at t = 0 and seeks another gas has no past to be warned of.
    if (!resumption.seeks_steady_gas_again)
      warnings.restore(*resumed_checkpoint);
    for (const std::string &warning : resumption.warnings)
      warnings.record(warning, 0, warning);
    StateList own;
    list_own_state(own);
    restore_common_state(*resumed_checkpoint, own);
  }
  set_up(first_mesh(std::move(mesh)), resumed_checkpoint.get());
  refuse_unfit_case(settings, *modules);
  if (resumed_checkpoint)
    resumed_clock = modules->clock;
}

std::unique_ptr<const Mesh> Run::first_mesh(CoarseMesh coarse) {
  auto mesh = resumed_checkpoint ? restore_mesh(*resumed_checkpoint, std::move(coarse), ranks)
                                 : make_starting_mesh(std::move(coarse));
  // On as many ranks as before, a resumed run keeps its division, and so its round-off.
  if (!LoadBalancer::is_needed(settings, ranks) ||
      (resumed_checkpoint && holds_division(*resumed_checkpoint, ranks)))
    return mesh;
  const std::vector<double> parcels = resumed_checkpoint ? saved_parcels_by_cell(*resumed_checkpoint, *mesh)
                                                         : parcels_to_seed(settings, *mesh);
  const std::optional<CellWork> work = LoadBalancer::better_first_division(settings, *mesh, parcels);
  return work ? std::make_unique<const Mesh>(*mesh, std::vector<LevelChange>{}, work->by_cell, work->per_cell)
              : std::move(mesh);
}

void Run::set_up(std::unique_ptr<const Mesh> mesh, const SavedState *saved, bool has_initial_gas,
                 KeptParticleParts particle_parts) {
  ++n_meshes;
  most_cells = std::max(most_cells, mesh->n_global_cells());
  modules = std::make_unique<Solver>(
      settings, ranks, timers,
      SolverStart{std::move(mesh), saved, has_initial_gas, std::move(particle_parts)});
  watch = std::make_unique<ValidityWatch>(settings, recorded, *modules, warnings);
  output = std::make_unique<Output>(settings.output, *schedule, folder, modules->space, settings.fluid.gas,
                                    output_sources(settings.output, *modules, blending));
  // The output at t = 0 is to be written again for the new gas.
  if (saved == nullptr || has_initial_gas ||
      (saved == resumed_checkpoint.get() && resumption.seeks_steady_gas_again))
    return;
  StateList list;
  watch->list_state(list);
  output->list_state(list);
  restore_state(*saved, list, modules->space);
}

void Run::open_folder() {
  if (resumed_checkpoint) {
    checkpoints->set_damaged_aside();
    output->resume(recorded.text(), input_files, modules->parcels);
    return;
  }
  if (!options.overwrite)
    protect_earlier_run(OutputFolder(folder, ranks), recorded.text(), options.resume);
  if (options.resume)
    warn({fmt::format("There is no checkpoint in {}, so the run begins at the start.", folder.string())});
  output->start(recorded.text(), input_files);
}

void Run::list_own_state(StateList &list, SteadyStart *search) {
  balancer.list_state(list);
  adaptation.list_state(list);
  list.add("adaptation/steady_round", steady_round);
  list.add("mesh/most_cells", most_cells);
  list.add("mesh/adaptations", n_adaptations);
  list.add("steady_outcome/converged", steady.is_converged);
  list.add("steady_outcome/iterations", steady.iterations);
  list.add("steady_outcome/residual", steady.residual);
  if (search != nullptr)
    search->list_state(list);
  else // under the search's own name for it
    list.add("steady/peak_residual", steady_peak);
}

StateList Run::list_state(SteadyStart *search) {
  StateList list;
  list_own_state(list, search);
  modules->list_state(list);
  watch->list_state(list);
  output->list_state(list);
  return list;
}

void Run::balance_load() {
  if (const std::optional<CellWork> work = balancer.better_division(settings, *modules)) {
    const auto scope = timers.measure(Phase::setup);
    rebuild({}, *work, false);
  }
}

void Run::change_mesh(std::vector<LevelChange> changes, bool from_initial_state) {
  const auto scope = timers.measure(Phase::adaptation);
  const std::uint64_t n_cells = ranks.sum(count_cells_after(changes, modules->mesh));
  try {
    if (n_cells > most_cells)
      require_room_for_adapted_mesh(static_cast<double>(n_cells),
                                    ranks.sum(static_cast<double>(modules->parcels.size())), settings,
                                    modules->mesh.coarse(), ranks);
  } catch (const InputError &error) {
    if (!has_started)
      throw;
    write_checkpoint_now(nullptr);
    throw RunError(
        fmt::format("{} Then add --resume to go on from t = {:.6g} s.", error.what(), modules->clock.time));
  }
  ++n_adaptations;
  keep_freed_memory();
  rebuild(std::move(changes), balancer.division_for_adaptation(settings, *modules), from_initial_state);
}

void Run::rebuild(std::vector<LevelChange> changes, const CellWork &work, bool from_initial_state) {
  const StateInMemory saved(modules->datasets(list_state()), ranks);
  std::unique_ptr<const Mesh> mesh = std::move(modules->mesh_storage);
  KeptParticleParts particle_parts = modules->particles ? modules->particles->release() : KeptParticleParts{};
  output.reset();
  watch.reset();
  modules.reset();
  mesh = std::make_unique<const Mesh>(*mesh, std::move(changes), work.by_cell, work.per_cell);
  set_up(std::move(mesh), &saved, from_initial_state, std::move(particle_parts));
}

std::vector<Dataset> Run::checkpoint_datasets(const StateList &list) const {
  std::vector<Dataset> datasets = identity_datasets(settings, recorded, modules->mesh.coarse(), ranks);
  const std::vector<Dataset> state = modules->datasets(list);
  datasets.insert(datasets.end(), state.begin(), state.end());
  datasets.push_back(warnings.dataset());
  return datasets;
}

bool Run::checkpoint_if_due(SteadyStart *search) {
  // Each change of mesh starts the preconditioner's life anew, so its end alone may never come.
  constexpr unsigned most_steps_without_pause = 30;
  if (search == nullptr && !modules->integrator->can_pause() &&
      ++steps_without_pause == most_steps_without_pause)
    modules->integrator->refresh();
  if (modules->integrator->can_pause())
    steps_without_pause = 0;
  checkpoints->poll(modules->clock.time);
  if (!checkpoints->is_due() || (search == nullptr && !modules->integrator->can_pause()))
    return true;
  write_checkpoint_now(search);
  return !checkpoints->is_stop_requested();
}

void Run::write_checkpoint_now(SteadyStart *search) {
  const auto scope = timers.measure(Phase::output);
  checkpoints->write(modules->clock.time, checkpoint_datasets(list_state(search)));
  has_unsaved_work = false;
}

// The integrators undo a step that fails, so the state is still that of the last good one. It stays out of
// the rotation: a run that is to get past the trouble has to be taken up well before it.
void Run::keeping_last_state(const std::function<void()> &work) {
  try {
    work();
  } catch (const RunError &error) {
    errors.await_others(error);
    const std::filesystem::path file = folder / file_names::last_good_state;
    std::string outcome = fmt::format("The last good state is the last output, and is in {}.", file.string());
    try {
      if (output->times().empty() || output->times().back() < modules->clock.time)
        write_output();
      OutputFolder(folder, ranks).make_subfolder(file_names::checkpoint_folder);
      write_checkpoint(file, modules->clock.time, checkpoint_datasets(list_state()), ranks);
    } catch (const RunError &further_error) {
      outcome = fmt::format("The last good state is lost too: {}", further_error.what());
    }
    throw RunError(fmt::format("{} {}", error.what(), outcome));
  }
}

} // namespace khamsin::internal
