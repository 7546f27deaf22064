#include <khamsin/internal/time/explicit_integrator.h>

#include <khamsin/internal/time/wave_survey.h>

namespace khamsin::internal {
namespace {

ParcelAmounts place_for_amounts(const CoupledSystem &system) {
  if (system.feedback == nullptr)
    return {};
  const ParcelAmounts lent = system.flight->lend_columns();
  return lent[0] != nullptr ? lent : system.feedback->amounts(system.flight->parcels());
}

} // namespace

ExplicitIntegrator::ExplicitIntegrator(const CoupledSystem &system, const TimeSettings &settings,
                                       Timers &timers)
    : RetryingIntegrator(system, settings), timers(timers),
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

bool ExplicitIntegrator::try_step(double step, Clock &clock) {
  const auto &[space, state, fluid, is_frozen, flight, feedback] = system;
  if (feedback != nullptr && !predict_feedback(clock.time, step))
    return false;

  FluidState *end = &state;
  if (runge_kutta) {
    const auto scope = timers.measure(Phase::fluid);
    end = &runge_kutta->advance(fluid, state, clock.time, step,
                                feedback != nullptr ? &feedback->source() : nullptr);
    clock.stages += runge_kutta->n_stages();
    if (!is_physical(*end, step))
      return false;
  } else {
    ++clock.stages;
  }

  if (flight != nullptr) {
    const auto scope = timers.measure(Phase::particles);
    if (feedback == nullptr) { // nothing can fail from here on, so one-way runs need no saved parcels
      flight->inject(clock.time, step);
      flight->predict(state.conserved, {});
    }
    flight->move();
    flight->correct(end->conserved, place_for_amounts(system));
    if (feedback != nullptr) {
      const auto coupling_scope = timers.measure(Phase::coupling);
      feedback->correct(flight->parcels(), place_for_amounts(system), step, fluid, *end);
      if (!is_physical(*end, step))
        return false;
    }
    flight->commit();
  }
  if (runge_kutta) {
    std::swap(state, *end);
    wave_rate = trial_wave_rate;
  }
  return true;
}

bool ExplicitIntegrator::predict_feedback(double time, double step) {
  const auto scope = timers.measure(Phase::particles);
  ParcelFlight &flight = *system.flight;
  flight.save_compactly(system.space.mesh());
  flight.inject(time, step);
  const double own_stiffness = flight.predict(system.state.conserved, place_for_amounts(system));

  const auto coupling_scope = timers.measure(Phase::coupling);
  std::array largest{own_stiffness, system.feedback->predict(flight.parcels(), place_for_amounts(system),
                                                             system.state, step)};
  flight.reclaim_columns();
  system.space.mesh().communicator().max_each(largest);
  const auto [stiffness, response] = largest;
  const double excess = response / Feedback::response_target(stiffness);
  const bool is_stable = excess <= 1.5;
  // The response grows no faster than the step, so this limit is safe when it lengthens the step. A saturated
  // response starts to fall only near the relaxation time, so a rejection heads there in big strides.
  const double stride = is_stable ? 1 : std::clamp(stiffness, 1., 4.);
  control.note_feedback_limit(excess > 0 ? step / (excess * stride)
                                         : std::numeric_limits<double>::infinity());
  return is_stable;
}

bool ExplicitIntegrator::is_physical(const FluidState &state, double step) {
  const WaveSurvey survey = survey_waves(system.space, state);
  failed_cell = state.failed_cell;
  if (!survey.is_physical) {
    control.note_failure(step);
    return false;
  }
  trial_wave_rate = survey.largest_rate;
  return true;
}

} // namespace khamsin::internal
