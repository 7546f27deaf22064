#include <khamsin/internal/time/staggered/staggering.h>

#include <khamsin/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace khamsin::internal {
namespace {

/// A change at round-off meets the tolerance, however little the field changes over the step.
double staggering_error(const FieldChange &change, double tolerance) {
  constexpr double round_off = 16 * std::numeric_limits<double>::epsilon();
  if (change.in_iteration == 0)
    return 0;
  return change.in_iteration / std::max(change.in_step + round_off * change.magnitude / tolerance,
                                        std::numeric_limits<double>::min());
}

/// The error falls by S step^exponent in each iteration. This finds S from the iterations made, and returns
/// the factor on the step that meets the tolerance in `target` of them.
double factor_to_meet(double tolerance, double first, double last, unsigned iterations, unsigned target,
                      double exponent) {
  if (last == 0 || iterations == 0)
    return std::numeric_limits<double>::infinity();
  first = std::max(first, tolerance); // a field may stand still until the others have moved
  return std::pow(std::pow(tolerance / first, 1. / target) / std::pow(last / first, 1. / iterations),
                  1 / exponent);
}

/// Down to a rung of a ladder. So round-off in the errors, which differs between partitions, does not reach
/// the steps, and a rejection shortens the step by at least 4 %.
double round_to_rung(double factor) {
  constexpr double rungs_per_doubling = 16;
  return std::exp2(std::floor(rungs_per_doubling * std::log2(factor)) / rungs_per_doubling);
}

} // namespace

Staggering::Staggering(const StaggeringSettings &settings)
    : wanted_step(settings.initial_step.value_or(std::numeric_limits<double>::infinity())),
      settings(settings), landing(TimeSettings{}), changes(settings.fields.size()),
      tolerances(changes.size()), first_errors(changes.size()), latest_errors(changes.size()) {
  for (std::size_t f = 0; f < changes.size(); ++f)
    tolerances[f] = settings.fields[f].tolerance;
}

void Staggering::advance(StaggeredSystem &system, double target, double largest, Clock &clock) {
  const double smallest = settings.smallest_step.value_or(1e-10 * std::min(largest, target));
  while (true) {
    const double tried = landing.next_step(clock.time, target, step(largest));
    if (clock.time + tried == clock.time)
      give_up(clock.time, tried);
    system.start(clock.time, tried);
    const unsigned iterations = converge(system, clock);
    if (!has_failed() && has_converged()) {
      system.accept();
      clock.time += tried;
      ++clock.steps;
      // A step that was cut short to land on the target is no reason for short steps after it.
      wanted_step = std::clamp(tried * round_to_rung(step_factor(iterations)), step(largest), largest);
      return;
    }
    system.restore();
    ++clock.rejected_steps;
    if (std::min(tried, step(largest)) <= smallest)
      give_up(clock.time, tried);
    const double factor = has_failed() ? 0.5 : round_to_rung(std::min(step_factor(iterations), 0.99));
    wanted_step = std::max(tried * factor, smallest);
  }
}

unsigned Staggering::converge(StaggeredSystem &system, Clock &clock) {
  for (unsigned iteration = 0;; ++iteration) {
    std::fill(changes.begin(), changes.end(), FieldChange{});
    system.iterate(changes);
    ++clock.stages;
    for (std::size_t f = 0; f < changes.size(); ++f)
      latest_errors[f] = staggering_error(changes[f], tolerances[f]);
    if (iteration == 0)
      first_errors = latest_errors;
    if (has_failed() || has_converged() || iteration == settings.target_iterations)
      return iteration;
  }
}

double Staggering::weighted_mean(const std::vector<double> &values) const {
  double sum = 0, weights = 0;
  for (std::size_t f = 0; f < values.size(); ++f) {
    sum += settings.fields[f].weight * values[f];
    weights += settings.fields[f].weight;
  }
  return sum / weights;
}

bool Staggering::has_failed() const {
  return std::any_of(latest_errors.begin(), latest_errors.end(),
                     [](double error) { return !std::isfinite(error); });
}

bool Staggering::has_converged() const {
  if (settings.measure == StaggeringMeasure::weighted_mean)
    return weighted_mean(latest_errors) <= weighted_mean(tolerances);
  for (std::size_t f = 0; f < tolerances.size(); ++f)
    if (settings.fields[f].weight > 0 && latest_errors[f] > tolerances[f])
      return false;
  return true;
}

double Staggering::step_factor(unsigned iterations) const {
  if (settings.measure == StaggeringMeasure::weighted_mean)
    return factor_to_meet(weighted_mean(tolerances), weighted_mean(first_errors),
                          weighted_mean(latest_errors), iterations, settings.target_iterations,
                          settings.exponent);
  double factor = std::numeric_limits<double>::infinity();
  for (std::size_t f = 0; f < tolerances.size(); ++f)
    if (settings.fields[f].weight > 0)
      factor = std::min(factor, factor_to_meet(tolerances[f], first_errors[f], latest_errors[f], iterations,
                                               settings.target_iterations, settings.fields[f].time_order));
  return factor;
}

void Staggering::give_up(double time, double step) const {
  const auto blame = [this](std::size_t f) {
    const double weight = settings.fields[f].weight;
    if (!std::isfinite(latest_errors[f]))
      return std::numeric_limits<double>::max();
    if (settings.measure == StaggeringMeasure::worst_ratio)
      return weight > 0 ? latest_errors[f] / tolerances[f] : 0;
    return weight * (latest_errors[f] - tolerances[f]);
  };
  std::size_t worst = 0;
  for (std::size_t f = 1; f < tolerances.size(); ++f)
    worst = blame(f) > blame(worst) ? f : worst;
  const std::string symptom = has_failed()
                                  ? "which left the physical range"
                                  : fmt::format("with an error of {:.3g} against a tolerance of {:g}",
                                                latest_errors[worst], tolerances[worst]);
  throw RunError(fmt::format(
      "At t = {:.6g} s the staggered iteration does not converge even at the smallest step, {:.3g} "
      "s. The field at fault is '{}', {}. In Time/Staggering, lower 'Smallest step', or raise "
      "'Target iterations' or 'Tolerance'.",
      time, step, settings.fields[worst].name, symptom));
}

} // namespace khamsin::internal
