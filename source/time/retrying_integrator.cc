#include <khamsin/internal/time/retrying_integrator.h>

#include <khamsin/internal/time/parcel_flight.h>

#include <algorithm>

namespace khamsin::internal {

void RetryingIntegrator::step_towards(double target, Clock &clock) {
  constexpr double shortest_share = 1e-10;
  const double usual = std::min(usual_step(), target - clock.time);
  while (true) {
    const double step = choose_step(clock.time, target);
    if (!(step >= shortest_share * usual) || clock.time + step == clock.time)
      give_up(clock.time, step);
    if (try_step(step, clock)) {
      clock.time += step;
      ++clock.steps;
      control.note_success();
      return;
    }
    ++clock.rejected_steps;
    if (system.feedback != nullptr)
      system.flight->roll_back();
    if (is_hopeless(step / usual))
      give_up(clock.time, step);
  }
}

void RetryingIntegrator::give_up(double time, double step) const {
  give_up_stepping(system.space.mesh(), failed_cell, time, step);
}

} // namespace khamsin::internal
