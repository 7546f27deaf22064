#include <khamsin/internal/time/explicit/explicit_integrator.h>

#include <khamsin/internal/parcel_step/parcel_step.h>
#include <khamsin/internal/time/wave_rates.h>

namespace khamsin::internal {

ExplicitIntegrator::ExplicitIntegrator(const CoupledSystem &system, const TimeSettings &settings,
                                       Timers &timers)
    : RetryingIntegrator(system, settings, timers),
      runge_kutta_limit(stability_limit(settings.scheme, system.space.degree())) {
  if (!system.is_frozen)
    runge_kutta.emplace(settings.scheme, system.space);
  refresh();
}

void ExplicitIntegrator::refresh() {
  if (!is_physical(system.state, 0))
    give_up(0, 0);
  wave_rate = system.is_frozen ? typical_wave_rate(system.space, system.state) : trial_wave_rate;
}

// The waves that a jump in the initial state sends out are faster than any that the state shows. A first step
// at its limit would leave an error in the expansion fan for good.
double ExplicitIntegrator::choose_step(double time, double target) const {
  const double nominal = nominal_step(), starting = 0.25 * stable_step() + time;
  return control.next_step(time, target,
                           runge_kutta && !control.has_fixed_step() ? std::min(nominal, starting) : nominal);
}

bool ExplicitIntegrator::try_step(double step, Clock &clock) {
  FluidState *end = runge_kutta ? take_runge_kutta_step(*runge_kutta, step, clock) : &system.state;
  if (end == nullptr)
    return false;
  // Nothing can fail from here on, so one-way runs need no saved parcels.
  if (system.parcels != nullptr && !is_two_way()) {
    system.parcels->depart(clock.time, step, system.state.conserved, step);
    system.parcels->arrive(end->conserved);
  }
  if (runge_kutta) {
    std::swap(system.state, *end);
    wave_rate = trial_wave_rate;
  } else {
    ++clock.stages;
  }
  return true;
}

} // namespace khamsin::internal
