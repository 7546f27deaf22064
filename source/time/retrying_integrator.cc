#include <khamsin/internal/time/retrying_integrator.h>

#include <khamsin/internal/parcel_step/parcel_step.h>
#include <khamsin/internal/time/wave_rates.h>

namespace khamsin::internal {

void RetryingIntegrator::step_towards(double target, Clock &clock) {
  constexpr double shortest_share = 1e-10;
  const double usual = std::min(usual_step(), target - clock.time);
  while (true) {
    const double step = choose_step(clock.time, target);
    if (!(step >= shortest_share * usual) || clock.time + step == clock.time)
      give_up(clock.time, step);
    if (is_two_way()) {
      const auto scope = timers.measure(Phase::particles);
      system.parcels->save();
    }
    if (try_step(step, clock)) {
      if (system.parcels != nullptr)
        system.parcels->commit();
      clock.time += step;
      ++clock.steps;
      control.note_success();
      return;
    }
    ++clock.rejected_steps;
    if (is_two_way())
      system.parcels->roll_back();
    if (is_hopeless(step / usual))
      give_up(clock.time, step);
  }
}

StepLimit RetryingIntegrator::step_limit() const {
  const double nominal = nominal_step();
  if (control.memory.failure_limit >= nominal)
    return {nominal, nominal, {}, {}};
  return {control.memory.failure_limit, std::min(nominal, usual_step()),
          "steps that failed and were taken again",
          "Look at the fields for a state that nears vacuum or zero temperature; refine the mesh there, or "
          "use more "
          "parcels."};
}

bool RetryingIntegrator::is_two_way() const {
  return system.parcels != nullptr && system.parcels->feedback() != nullptr;
}

FluidState *RetryingIntegrator::take_runge_kutta_step(RungeKutta &runge_kutta, double step, Clock &clock) {
  const Feedback *feedback = is_two_way() ? system.parcels->feedback() : nullptr;
  if (feedback != nullptr && !system.parcels->depart(clock.time, step, system.state.conserved, step))
    return nullptr;
  const auto scope = timers.measure(Phase::fluid);
  FluidState &end = runge_kutta.advance(system.fluid, system.state, clock.time, step,
                                        feedback != nullptr ? &feedback->source() : nullptr);
  clock.stages += runge_kutta.n_stages();
  if (!is_physical(end, step))
    return nullptr;
  if (feedback == nullptr)
    return &end;
  system.parcels->arrive(end.conserved);
  const auto coupling_scope = timers.measure(Phase::coupling);
  feedback->add_to(end, system.fluid, -0.5, 1);
  return is_physical(end, step) ? &end : nullptr;
}

bool RetryingIntegrator::is_physical(const FluidState &state, double step) {
  const WaveRates survey = gather_wave_rates(system.space, state);
  failed_cell = state.failed_cell;
  if (!survey.is_physical) {
    control.note_failure(step);
    return false;
  }
  trial_wave_rate = survey.largest_rate;
  return true;
}

void RetryingIntegrator::give_up(double time, double step) const {
  give_up_stepping(system.space.mesh(), failed_cell, time, step);
}

} // namespace khamsin::internal
