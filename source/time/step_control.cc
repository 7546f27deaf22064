#include <khamsin/internal/time/step_control.h>

#include <khamsin/errors.h>

#include <fmt/core.h>

namespace khamsin::internal {

TimeSettings read_time_settings(const Section &time) {
  TimeSettings settings;
  settings.end_time = time.required_number("End time", Range::at_least(0), "In s. The run starts at zero.");
  const std::string scheme = time.choice(
      "Scheme", "rk4", {"rk3", "rk4", "bdf2", "bdf3", "staggered"},
      "Explicit Runge-Kutta of order 3 (4 stages) or 4 (10 stages) for the gas, implicit backward "
      "differences of order 2 or 3, or backward Euler for both phases by recursive staggering.");
  settings.scheme = scheme == "rk3" ? RungeKuttaScheme::third_order : RungeKuttaScheme::fourth_order;
  if (scheme == "bdf2" || scheme == "bdf3")
    settings.bdf_order = scheme == "bdf2" ? 2 : 3;
  settings.cfl = time.effective_if(scheme == "staggered" || !time.is_set("Time step"), "remove 'Time step'")
                     .number("CFL", settings.bdf_order > 0 ? 10 : settings.cfl, Range::positive(),
                             "The step as a fraction of the stability limit of the chosen scheme and degree. "
                             "For bdf2 and bdf3 it is a multiple of rk4's limit, 10 by default.");
  if (const auto count =
          time.effective_if(settings.bdf_order > 0, "set 'Scheme = bdf2' or 'bdf3'")
              .optional_integer("Particle substeps", Range::between(1, most_particle_substeps),
                                "The parcels' flights in each step of bdf2 or bdf3. By default a flight "
                                "lasts at most as long as rk4's step in a typical cell."))
    settings.particle_substeps = static_cast<unsigned>(*count);
  settings.fixed_step =
      time.optional_number("Time step", Range::positive(),
                           "In s, in place of CFL. Steps are shortened where they would be unstable.");
  const StaggeringSettings staggering = read_staggering_settings(
      time.subsection("Staggering").active_if(scheme == "staggered", "set 'Time/Scheme = staggered'"),
      settings.fixed_step.has_value());
  if (scheme == "staggered")
    settings.staggering = staggering;
  settings.step_origin = time.origin(settings.fixed_step ? "Time step" : "CFL");
  settings.steady = read_steady_settings(time.subsection("Steady state"));
  settings.steady.newton = settings.newton =
      read_newton_settings(time.subsection("Implicit solver"), settings.bdf_order > 0,
                           settings.steady.method == SteadyMethod::implicit_steps);
  return settings;
}

double exact_step(double time, double target) {
  // The difference is rounded when the time is still small.
  const double step = target - time;
  return time + step == target ? step : std::nextafter(step, time + step < target ? target : 0.);
}

void give_up_stepping(const Mesh &mesh, CellIndex failed_cell, double time, double step) {
  mesh.communicator().collectively([&] {
    if (failed_cell != no_cell)
      throw RunError(
          fmt::format("At t = {:.6g} s the density or pressure in {} is not positive, even with a step of "
                      "{:.3g} s. Check the initial and boundary states there, or refine the mesh.",
                      time, mesh.describe(failed_cell), step));
  });
  throw RunError(
      fmt::format("At t = {:.6g} s the time step fell to {:.3g} s. Check the states and the particle "
                  "loading, or refine the mesh.",
                  time, step));
}

double StepControl::nominal_step(double stable_step, bool must_be_stable) const {
  if (fixed_step)
    return must_be_stable ? std::min(*fixed_step, stable_step) : *fixed_step;
  return (must_be_stable ? std::min(cfl, 1.) : cfl) * stable_step;
}

double StepControl::next_step(double time, double target, double nominal) const {
  const double allowed = std::min(nominal, memory.failure_limit);
  const double remaining = target - time;
  if (remaining <= (1 + 1e-6) * allowed)
    return exact_step(time, target);
  // Two equal steps are more accurate than a full one and a sliver.
  return remaining < 2 * allowed && allowed != fixed_step ? 0.5 * remaining : allowed;
}

} // namespace khamsin::internal
