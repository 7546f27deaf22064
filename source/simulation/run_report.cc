#include <khamsin/internal/simulation/run.h>

#include <khamsin/internal/output/progress.h>
#include <khamsin/internal/simulation/case_report.h>

#include <fmt/core.h>

#include <iostream>

namespace khamsin::internal {

std::string Run::description() const {
  return describe_case(settings, *modules) + resumption.report;
}

bool Run::has_failed_to_settle() const {
  return settings.time.steady.method != SteadyMethod::none && steady.iterations > 0 &&
         steady.is_converged == 0;
}

void Run::warn_of_steady_gas() {
  const SteadySettings &wanted = settings.time.steady;
  if (has_failed_to_settle())
    warn({wanted.limit_origin.message(fmt::format(
        "the gas is not steady after {} iterations: its residual is {:.2e} of its peak, above the "
        "tolerance {:g}. The run goes on with the gas as it is. If residuals.csv still falls, raise this "
        "limit.",
        steady.iterations, steady.residual, wanted.tolerance))});
  if (wanted.method != SteadyMethod::none && modules->clock.steps == 0)
    warn(boundary_watch.after_steady_state(settings, *modules));
}

void Run::report_end(bool has_reached_end) {
  const RunSummary summary = write_summary(!has_reached_end         ? "stopped"
                                           : has_failed_to_settle() ? "not converged"
                                                                    : "completed");
  if (modules->particles)
    say(modules->particles->pairs.describe_search());
  say(timing_table(summary.seconds) + fmt::format("Results are in {}\n", folder.string()));
  if (!has_reached_end)
    say(fmt::format("Stopped on request at t = {:.6g} s. Add --resume to go on.\n", summary.time));
}

RunSummary Run::write_summary(const std::string &status) {
  watch->conclude(status == "failed");
  warn(closing_warnings(*modules));
  say(warnings.revisions());

  RunSummary summary;
  summary.status = status;
  summary.warnings = warnings.texts();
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
  summary.largest_volume_fraction = watch->largest_volume_fraction();
  summary.collisions = count_collisions();
  summary.seconds = mean_timings(timers, ranks);
  summary.repartitions = balancer.n_repartitions();
  summary.adaptations = n_adaptations;
  summary.most_cells = most_cells;
  summary.loads = ranks.gather(std::vector<RankLoad>{{modules->mesh.n_owned_cells(), modules->parcels.size(),
                                                      modules->mesh.neighbour_ranks().size(), traffic}});
  output->write_summary(summary);
  return summary;
}

std::ostream *Run::progress_stream() const {
  return ranks.is_root() && !options.quiet ? &std::cout : nullptr;
}

void Run::say(const std::string &text) const {
  if (std::ostream *stream = progress_stream())
    *stream << text << std::flush;
}

void Run::warn(const std::vector<std::string> &texts) {
  for (const std::string &text : texts)
    warnings.add(text);
  if (const std::string lines = warnings.take_new(); !lines.empty() && ranks.is_root())
    std::cerr << lines;
}

} // namespace khamsin::internal
