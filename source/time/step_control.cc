#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

TimeSettings read_time_settings(const Section &time) {
  TimeSettings settings;
  settings.end_time = time.required_number("End time", Range::at_least(0), "In s. The run starts at zero.");
  const std::string scheme =
      time.choice("Scheme", "rk4", {"rk3", "rk4", "staggered"},
                  "Explicit Runge-Kutta of order 3 (4 stages) or 4 (10 stages) for the gas, or backward "
                  "Euler for both phases by recursive staggering.");
  settings.scheme = scheme == "rk3" ? RungeKuttaScheme::third_order : RungeKuttaScheme::fourth_order;
  settings.cfl =
      time.number("CFL", settings.cfl, Range::positive(),
                  "The step as a fraction of the stability limit of the chosen scheme and degree.");
  settings.fixed_step =
      time.optional_number("Time step", Range::positive(),
                           "In s, in place of CFL. Steps are shortened where they would be unstable.");
  const StaggeringSettings staggering = read_staggering_settings(
      time.subsection("Staggering").active_if(scheme == "staggered"), settings.fixed_step.has_value());
  if (scheme == "staggered")
    settings.staggering = staggering;
  settings.step_origin = time.origin(settings.fixed_step ? "Time step" : "CFL");
  settings.steady = read_steady_settings(time.subsection("Steady state"));
  return settings;
}

double StepControl::nominal_step(double stable_step, bool must_be_stable) const {
  if (fixed_step)
    return must_be_stable ? std::min(*fixed_step, stable_step) : *fixed_step;
  return (must_be_stable ? std::min(cfl, 1.) : cfl) * stable_step;
}

double StepControl::next_step(double time, double target, double nominal) const {
  const double allowed = std::min({nominal, memory.failure_limit, memory.feedback_limit});
  double remaining = target - time;
  if (remaining <= (1 + 1e-6) * allowed) {
    // The difference is rounded when the time is still small; the sum must give the target exactly.
    if (time + remaining != target)
      remaining = std::nextafter(remaining, time + remaining < target ? target : 0.);
    return remaining;
  }
  // Two equal steps are more accurate than a full one and a sliver.
  return remaining < 2 * allowed && allowed != fixed_step ? 0.5 * remaining : allowed;
}

} // namespace khamsin::internal
