#include <khamsin/internal/simulation/run.h>

#include <khamsin/internal/output/progress.h>
#include <khamsin/internal/simulation/case_report.h>
#include <khamsin/internal/simulation/output_sources.h>
#include <khamsin/internal/simulation/start_checks.h>
#include <khamsin/internal/simulation/steady_start.h>

#include <fmt/core.h>

#include <iostream>

namespace khamsin::internal {

Run::Run(const std::filesystem::path &case_file, const SimulationOptions &options, const Communicator &ranks)
    : ranks(ranks), is_quiet(options.quiet),
      folder(options.output_folder.empty() ? "output" / case_file.stem() : options.output_folder) {
  const auto scope = timers.measure(Phase::setup);
  ranks.collectively([&] {
    const ParameterFile file = ParameterFile::read(case_file, options.overrides);
    settings = read_case_settings(file.root());
    file.finish();
    used_values = file.used_values();
    input_files = file.named_files();
    schedule = std::make_unique<OutputSchedule>(settings.output, settings.time.end_time);
  });
  modules = std::make_unique<Solver>(settings, ranks, timers);
  refuse_unfit_case(settings, *modules);
  output = std::make_unique<Output>(settings.output, *schedule, folder, modules->space, settings.fluid.gas,
                                    output_sources(settings.output, *modules, blending));
  warn(case_warnings(settings, *modules));
}

std::string Run::description() const {
  return describe_case(settings, *modules);
}

void Run::run() {
  if (std::exchange(has_started, true))
    throw RunError("This simulation has already run.");
  output->start(used_values, input_files);
  say(description());
  try {
    if (settings.time.steady.method != SteadyMethod::none)
      find_steady_gas();
    advance_through_outputs();
  } catch (const InputError &) { // a formula that turned unphysical on the way
    write_summary("failed");
    throw;
  } catch (const RunError &) {
    write_summary("failed");
    throw;
  }
  const RunSummary summary = write_summary(steady && !steady->is_converged ? "not converged" : "completed");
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
}

void Run::find_steady_gas() {
  const auto scope = timers.measure(Phase::fluid);
  const SteadySettings &wanted = settings.time.steady;
  const SteadyResidual residual = converge_gas(wanted, *modules, OutputFolder(folder, ranks),
                                               ranks.is_root() && !is_quiet ? &std::cout : nullptr);
  steady = {residual.is_converged, residual.iterations, residual.relative};
  if (!residual.is_converged)
    warn({wanted.limit_origin.message(fmt::format(
        "the gas is not steady after {} iterations: its residual is {:.2e} of its peak, above the "
        "tolerance {:g}. The run goes on with the gas as it is. If residuals.csv still falls, raise this "
        "limit.",
        residual.iterations, residual.relative, wanted.tolerance))});
}

void Run::advance_through_outputs() {
  Clock &clock = modules->clock;
  std::optional<Progress> progress;
  if (ranks.is_root() && !is_quiet)
    progress.emplace(std::cout, StatusLine::style_of_standard_output(), clock.time, settings.time.end_time);
  for (unsigned number = 0; number < schedule->size(); ++number) {
    while (clock.time < schedule->time(number)) {
      modules->integrator->step_towards(schedule->time(number), clock);
      const auto scope = timers.measure(Phase::output);
      output->record_step(clock.time, modules->state.conserved, wall_statistics());
      if (progress)
        progress->update(clock.time, clock.steps);
    }
    write_output();
    modules->integrator->refresh();
  }
}

void Run::write_output() {
  const auto scope = timers.measure(Phase::output);
  if (settings.output.shock_capturing_field)
    blending = modules->fluid->blending(modules->state);
  output->write(modules->clock.time, modules->state.conserved, modules->parcels, wall_statistics(),
                count_collisions());
}

RunSummary Run::write_summary(const std::string &status) {
  RunSummary summary;
  summary.status = status;
  summary.time = modules->clock.time;
  summary.steps = modules->clock.steps;
  summary.rejected_steps = modules->clock.rejected_steps;
  summary.stages = modules->clock.stages;
  summary.steady = steady;
  summary.parcels = sum_parcel_ledger(modules->parcels, ranks);
  summary.collisions = count_collisions();
  summary.seconds = mean_timings(timers, ranks);
  output->write_summary(summary);
  return summary;
}

const WallStatistics *Run::wall_statistics() const {
  return modules->particles ? &modules->particles->walls : nullptr;
}

std::uint64_t Run::count_collisions() const {
  return modules->particles ? ranks.sum(modules->particles->flight.n_collisions()) : 0;
}

void Run::say(const std::string &text) const {
  if (ranks.is_root() && !is_quiet)
    std::cout << text << std::flush;
}

void Run::warn(const std::vector<std::string> &warnings) const {
  for (const std::string &warning : warnings)
    if (ranks.is_root())
      std::cerr << "Warning: " << warning << '\n';
}

} // namespace khamsin::internal
