#include <khamsin/internal/simulation/run.h>

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/output/run_start.h>
#include <khamsin/internal/simulation/case_report.h>
#include <khamsin/internal/simulation/plugins.h>
#include <khamsin/internal/simulation/steady_start.h>

#include <fmt/core.h>

#include <iostream>

namespace khamsin::internal {

Run::Run(const std::filesystem::path &case_file, const SimulationOptions &options, const Communicator &ranks)
    : ranks(ranks), errors(ranks), options(options),
      folder(options.output_folder.empty() ? "output" / case_file.stem() : options.output_folder) {
  const auto scope = timers.measure(Phase::setup);
  if (options.stops_on_signals)
    user_signal.emplace(SIGUSR1);
  errors.guard([&] {
    read_case(case_file);
    set_up_from_start_or_checkpoint();
    warn(case_warnings(settings, *modules));
  });
}

void Run::read_case(const std::filesystem::path &case_file) {
  ranks.collectively([&] {
    const ParameterFile file = ParameterFile::read(case_file, options.overrides);
    load_plugins(file.root());
    settings = read_case_settings(file.root());
    file.finish();
    used_values = file.used_values();
    input_files = file.named_files();
    schedule = std::make_unique<OutputSchedule>(settings.output, settings.time.end_time);
  });
}

std::string Run::description() const {
  return describe_case(settings, *modules) + resumption_report;
}

void Run::run() {
  if (std::exchange(has_started, true))
    throw RunError("This simulation has already run.");
  std::optional<StopSignal> termination; // before now it has nothing to save
  if (options.stops_on_signals)
    termination.emplace(SIGTERM);
  errors.guard([this] {
    const FolderClaim claim(OutputFolder(folder, ranks));
    open_folder();
    say(description());
    try {
      finish(find_steady_gas() && advance_through_outputs());
    } catch (const std::exception &error) {
      errors.await_others(error);
      try {
        if (output) // a repartition may have failed
          write_summary("failed");
      } catch (const RunError &) { // the first error is the one to report
      }
      throw;
    }
  });
}

bool Run::find_steady_gas() {
  const std::unique_ptr<const SavedState> saved = std::move(resumed_checkpoint);
  const SteadySettings &wanted = settings.time.steady;
  if (wanted.method == SteadyMethod::none || !output->times().empty())
    return true;
  const auto scope = timers.measure(Phase::fluid);
  std::optional<SteadyStart> search;
  search.emplace(wanted, *modules, OutputFolder(folder, ranks), progress_stream(), saved.get());
  const auto note_outcome = [this, &now = search->residual()] {
    steady = {now.is_converged ? 1U : 0U, now.iterations, now.relative};
  };
  note_outcome();
  while (!search->is_finished()) {
    keeping_last_state([&] { search->iterate(); });
    note_outcome();
    if (!search->is_finished() && !checkpoint_if_due(&*search))
      return false;
  }
  search.reset();
  modules->integrator->refresh();
  if (steady.is_converged == 0)
    warn({wanted.limit_origin.message(fmt::format(
        "the gas is not steady after {} iterations: its residual is {:.2e} of its peak, above the "
        "tolerance {:g}. The run goes on with the gas as it is. If residuals.csv still falls, raise this "
        "limit.",
        steady.iterations, steady.residual, wanted.tolerance))});
  return true;
}

bool Run::advance_through_outputs() {
  const Clock start = modules->clock;
  std::optional<Progress> progress;
  if (std::ostream *stream = progress_stream())
    progress.emplace(*stream, StatusLine::style_of_standard_output(), start.time, settings.time.end_time,
                     start.steps);
  for (unsigned number = schedule->first_due(start.time, output->times()); number < schedule->size();) {
    const double target = schedule->time(number);
    if (modules->clock.time < target) {
      balance_load();
      take_step(target);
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
  keeping_last_state([this, target] { modules->integrator->step_towards(target, modules->clock); });
  const auto scope = timers.measure(Phase::output);
  output->record_step(modules->clock.time, modules->state.conserved, wall_statistics());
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
  const bool has_failed_to_settle =
      settings.time.steady.method != SteadyMethod::none && steady.is_converged == 0;
  const RunSummary summary = write_summary(!has_reached_end       ? "stopped"
                                           : has_failed_to_settle ? "not converged"
                                                                  : "completed");
  if (modules->particles)
    if (const std::uint64_t count = ranks.sum(modules->particles->tracker.n_flights_cut_short()); count > 0)
      warn({fmt::format(
          "{} times a parcel's path could not be followed to its end, and the parcel stopped short "
          "for that step.",
          count)});
  if (modules->particles)
    if (const std::uint64_t count = ranks.sum(modules->particles->flight.tally().skipped); count > 0)
      warn(
          {fmt::format("{} times a parcel or cell had more collisions in one step than are followed, and the "
                       "rest were left out. Set a shorter time step.",
                       count)});
  if (modules->particles)
    say(modules->particles->pairs.describe_search());
  say(timing_table(summary.seconds) + fmt::format("Results are in {}\n", folder.string()));
  if (!has_reached_end)
    say(fmt::format("Stopped on request at t = {:.6g} s. Add --resume to go on.\n", summary.time));
}

RunSummary Run::write_summary(const std::string &status) {
  RunSummary summary;
  summary.status = status;
  summary.time = modules->clock.time;
  summary.steps = modules->clock.steps;
  summary.rejected_steps = modules->clock.rejected_steps;
  summary.stages = modules->clock.stages;
  if (settings.time.staggering)
    summary.iterations = modules->clock.stages;
  if (settings.time.steady.method != SteadyMethod::none)
    summary.steady = steady;
  if (resumed_clock)
    summary.resumed_at = {resumed_clock->time, resumed_clock->steps};
  summary.parcels = sum_parcel_ledger(modules->parcels, ranks);
  summary.collisions = count_collisions();
  summary.seconds = mean_timings(timers, ranks);
  summary.repartitions = balancer.n_repartitions();
  summary.loads = ranks.gather(std::vector<RankLoad>{{modules->mesh.n_owned_cells(), modules->parcels.size(),
                                                      modules->mesh.neighbour_ranks().size(), traffic}});
  output->write_summary(summary);
  return summary;
}

const WallStatistics *Run::wall_statistics() const {
  return modules->particles ? &modules->particles->walls : nullptr;
}

std::uint64_t Run::count_collisions() const {
  return modules->particles ? ranks.sum(modules->particles->flight.n_collisions()) : 0;
}

std::ostream *Run::progress_stream() const {
  return ranks.is_root() && !options.quiet ? &std::cout : nullptr;
}

void Run::say(const std::string &text) const {
  if (std::ostream *stream = progress_stream())
    *stream << text << std::flush;
}

void Run::warn(const std::vector<std::string> &warnings) const {
  for (const std::string &warning : warnings)
    if (ranks.is_root())
      std::cerr << "Warning: " << warning << '\n';
}

} // namespace khamsin::internal
