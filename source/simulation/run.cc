#include <khamsin/internal/simulation/run.h>

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/simulation/case_report.h>
#include <khamsin/internal/simulation/plugins.h>
#include <khamsin/internal/simulation/steady_start.h>

namespace khamsin::internal {

Run::Run(const std::filesystem::path &case_file, const SimulationOptions &options, const Communicator &ranks,
         const HostMesh *host)
    : ranks(ranks), errors(ranks), options(options),
      folder(options.output_folder.empty() ? "output" / case_file.stem() : options.output_folder) {
  const auto scope = timers.measure(Phase::setup);
  if (options.stops_on_signals)
    user_signal.emplace(SIGUSR1);
  errors.guard([&] {
    read_case(case_file, host);
    set_up_from_start_or_checkpoint();
    output->locate_lines();
    adapt_to_initial_state();
    watch->check_sources();
    if (settings.time.steady.method == SteadyMethod::none)
      watch->check_start();
    warn(case_warnings(settings, *modules)); // none is printed before now, so that an error stands alone
  });
  n_reported_meshes = n_meshes;
}

void Run::read_case(const std::filesystem::path &case_file, const HostMesh *host) {
  std::optional<ParameterFile> file;
  ranks.collectively([&] {
    file = ParameterFile::read(case_file, options.overrides);
    load_plugins(file->root());
    if (host != nullptr)
      reject_mesh_source(file->root().subsection("Mesh"), "Simulation of a triangulation");
    settings = read_case_settings(file->root());
    if (host != nullptr)
      take_host_mesh(file->root().subsection("Mesh"), *host);
    file->finish();
    schedule = std::make_unique<OutputSchedule>(settings.output, settings.time.end_time);
  });
  for (const std::string &warning : file->warnings())
    warnings.add(warning);
  input_files = file->named_files();
  recorded = RecordedSettings(*file, ranks);
}

void Run::run() {
  if (std::exchange(has_run, true))
    throw RunError("This simulation has already run.");
  advance({});
}

void Run::advance(const Pause &pause) {
  if (is_advancing)
    throw InputError("A callback cannot advance its simulation.");
  if (has_failed)
    throw RunError("This simulation has failed, and cannot go on.");
  if (has_ended)
    return;
  const auto leave = [this](bool is_over) {
    is_advancing = false;
    has_ended = is_over;
    if (is_over) {
      claim.reset();
      termination.reset();
    }
  };
  is_advancing = true;
  const bool is_first = !std::exchange(has_started, true);
  if (is_first && options.stops_on_signals) // before now it has nothing to save
    termination.emplace(SIGTERM);
  bool has_opened_folder = !is_first;
  try {
    if (is_first) {
      claim.emplace(OutputFolder(folder, ranks));
      open_folder();
      say(description());
      has_opened_folder = true;
    }
    const bool goes_on = (!is_first || find_steady_gas()) && advance_through_outputs(pause);
    const bool is_over =
        !goes_on || schedule->first_due(modules->clock.time, output->times()) == schedule->size();
    if (is_over)
      finish(goes_on);
    leave(is_over);
  } catch (const std::exception &error) {
    errors.await_others(error);
    try {
      if (has_opened_folder && output) // a repartition may have failed
        write_summary("failed");
    } catch (const RunError &) { // the first error is the one to report
    }
    has_failed = true;
    leave(true);
    throw;
  }
}

bool Run::find_steady_gas() {
  std::unique_ptr<const SavedState> saved = std::move(resumed_checkpoint);
  const SteadySettings &wanted = settings.time.steady;
  if (wanted.method == SteadyMethod::none || !output->times().empty()) {
    warn_of_steady_gas();
    return true;
  }
  const auto scope = timers.measure(Phase::fluid);
  // Each level takes a round, and the shocks one more to settle into their cells.
  const unsigned levels = settings.adaptation.levels, last_round = levels > 0 ? levels + 1 : 0;
  if (resumption.seeks_steady_gas_again)
    steady_round = 0;
  for (SteadyResidual earlier;; saved.reset()) {
    SteadySettings round = wanted;
    if (steady_round < last_round) {
      round.tolerance = std::max(wanted.tolerance, 1e-4);
      round.iteration_limit = wanted.iteration_limit / (last_round + 1) * (steady_round + 1);
    }
    {
      SteadyStart search(round, *modules, OutputFolder(folder, ranks), progress_stream(), saved.get(),
                         earlier);
      if (!converge(search))
        return false;
      earlier = search.residual();
    }
    if (steady_round >= last_round)
      break;
    steady_round = adapt_mesh(Occasion::steady) ? steady_round + 1 : last_round;
  }
  modules->integrator->refresh();
  watch->check_start();
  warn_of_steady_gas();
  return true;
}

bool Run::converge(SteadyStart &search) {
  const auto note_outcome = [this, &now = search.residual()] {
    steady = {now.is_converged ? 1U : 0U, now.iterations, now.relative};
    steady_peak = now.relative > 0 ? now.norms.total() / now.relative : steady_peak;
  };
  note_outcome();
  while (!search.is_finished()) {
    keeping_last_state([&] { search.iterate(); });
    note_outcome();
    if (!search.is_finished() && !checkpoint_if_due(&search))
      return false;
  }
  return true;
}

void Run::adapt_to_initial_state() {
  if (settings.adaptation.levels == 0)
    return;
  refuse_unfit_adaptation(settings.adaptation, modules->mesh);
  if (!resumed_checkpoint)
    adapt_mesh(settings.time.steady.method == SteadyMethod::none ? Occasion::start : Occasion::before_steady);
}

bool Run::adapt_mesh(Occasion occasion) {
  const auto scope = timers.measure(Phase::adaptation);
  const bool is_start = occasion == Occasion::start || occasion == Occasion::before_steady;
  bool has_changed = false;
  for (unsigned round = 0; round <= 2 * settings.adaptation.levels; ++round) {
    Adaptation::Decision decision = adaptation.look(*modules, occasion);
    if (!decision.changes)
      break;
    change_mesh(std::move(*decision.changes), is_start);
    has_changed = true;
    if (!is_start && !decision.is_provisional)
      break;
  }
  return has_changed;
}

bool Run::advance_through_outputs(const Pause &pause) {
  const Clock start = modules->clock;
  std::optional<Progress> progress;
  if (std::ostream *stream = progress_stream())
    progress.emplace(*stream, StatusLine::style_of_standard_output(), start.time, settings.time.end_time,
                     start.steps);
  for (unsigned number = schedule->first_due(start.time, output->times()); number < schedule->size();) {
    const double target = schedule->time(number);
    if (modules->clock.time < target) {
      if (modules->clock.time >= pause.time || modules->clock.steps >= pause.steps)
        break;
      if (!adaptation.is_due(*modules) || !adapt_mesh(Occasion::step))
        balance_load();
      report_new_mesh();
      take_step(std::min(target, pause.time));
      call_back(after_step);
      if (progress)
        progress->update(modules->clock.time, modules->clock.steps);
    }
    if (modules->clock.time >= target) {
      write_output();
      modules->integrator->refresh();
      ++number;
    }
    if (number < schedule->size() && !checkpoint_if_due(nullptr))
      return false;
  }
  return true;
}

void Run::take_step(double target) {
  const Traffic before = traffic_so_far();
  const double start = modules->clock.time;
  keeping_last_state([this, target] { modules->integrator->step_towards(target, modules->clock); });
  adaptation.after_step(*modules, modules->clock.time - start);
  const auto scope = timers.measure(Phase::output);
  output->record_step(modules->clock.time, modules->state.conserved, wall_statistics());
  watch->after_step(modules->clock.time - start);
  warn(boundary_watch.after_step(settings, *modules)); // prints what the watch has found too
  traffic.add_difference(before, traffic_so_far());
}

void Run::write_output() {
  const auto scope = timers.measure(Phase::output);
  if (settings.output.shock_capturing_field)
    blending = modules->fluid->blending(modules->state);
  output->write(modules->clock.time, modules->state.conserved, modules->parcels, wall_statistics(),
                count_collisions());
  has_unsaved_work = true;
}

void Run::finish(bool has_reached_end) {
  if (has_reached_end && has_unsaved_work && settings.checkpoint.at_end)
    write_checkpoint_now(nullptr);
  report_end(has_reached_end);
}

const WallStatistics *Run::wall_statistics() const {
  return modules->particles ? &modules->particles->walls : nullptr;
}

std::uint64_t Run::count_collisions() const {
  return modules->particles ? ranks.sum(modules->particles->pairs.tally().collisions) : 0;
}

} // namespace khamsin::internal
