#include <khamsin/internal/time/bdf_integrator.h>

#include <khamsin/errors.h>
#include <khamsin/internal/time/parcel_flight.h>
#include <khamsin/internal/time/wave_survey.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

constexpr double explicit_safety = 0.85; // the CFL of Runge-Kutta steps

} // namespace

BdfIntegrator::MovingGas::MovingGas(const CoupledSystem &system, const TimeSettings &settings)
    : history(system.space, settings.bdf_order, system.feedback != nullptr),
      newton(system.space, system.fluid, settings.newton),
      runge_kutta(RungeKuttaScheme::fourth_order, system.space), end(system.space),
      work(system.space, n_conserved(system.space.dim())) {
  std::fill(work.is_active.begin(), work.is_active.end(), 1);
}

BdfIntegrator::BdfIntegrator(const CoupledSystem &system, AdamsBashforth *scheme, Projector *projector,
                             const TimeSettings &settings, Timers &timers)
    : RetryingIntegrator(system, settings), settings(settings), timers(timers) {
  if (!system.is_frozen)
    gas.emplace(system, settings);
  if (scheme != nullptr)
    parcels.emplace(system.space, *system.flight, *scheme, projector, timers);
  refresh();
}

void BdfIntegrator::list_state(StateList &list) {
  control.list_state(list);
  if (gas)
    gas->history.list_state(list);
  if (parcels)
    parcels->list_state(list);
}

void BdfIntegrator::refresh() {
  if (gas)
    gas->newton.forget();
  survey();
}

void BdfIntegrator::survey() {
  const WaveSurvey waves = survey_waves(system.space, system.state);
  failed_cell = system.state.failed_cell;
  if (!waves.is_physical)
    give_up(0, 0);
  const double limit = stability_limit(RungeKuttaScheme::fourth_order, system.space.degree());
  if (!gas || (parcels && !settings.particle_substeps))
    typical_step = limit / typical_wave_rate(system.space, system.state);
  explicit_step = gas ? limit / waves.largest_rate : typical_step;
}

double BdfIntegrator::choose_step(double time, double target) const {
  constexpr double fastest_growth = 1.4; // BDF3 is unstable from a steady ratio of 1.618 on
  double longest = std::min({nominal_step(), control.memory.failure_limit, control.memory.feedback_limit});
  if (gas)
    longest = std::min(longest, fastest_growth * gas->history.last_step());
  if (gas && !gas->history.is_complete())
    longest = std::min(longest, explicit_safety * explicit_step);
  // Equal steps up to the target: a sliver would slow all that follow.
  const double count = std::ceil((target - time) / longest - 1e-6);
  return count <= 1 ? exact_step(time, target) : (target - time) / count;
}

bool BdfIntegrator::is_hopeless(double share) const {
  return outcome == NewtonSolver::Outcome::not_converged && share < 0.02;
}

bool BdfIntegrator::try_step(double step, Clock &clock) {
  FluidState &state = system.state;
  const bool is_two_way = system.feedback != nullptr;
  if (is_two_way && !lead_with_parcels(clock.time, step))
    return false;
  if (gas) {
    const auto scope = timers.measure(Phase::fluid);
    const NodalField *gain = parcels ? parcels->gain() : nullptr;
    // Unlike Runge-Kutta's stages, backward differences need not keep the gas positive at any step.
    const bool needs_positivity =
        outcome == NewtonSolver::Outcome::not_positive && step <= explicit_safety * explicit_step;
    FluidState *end = gas->history.is_complete() && !needs_positivity ? take_implicit_step(step, gain, clock)
                                                                      : take_explicit_step(step, gain, clock);
    if (end == nullptr) {
      control.note_failure(step);
      return false;
    }
    gas->history.record(state.conserved, step, gain);
    std::swap(state, *end);
  } else {
    ++clock.stages;
  }
  outcome = NewtonSolver::Outcome::solved;
  if (parcels && !is_two_way)
    parcels->advance(clock.time, step, n_flights(step),
                     {state.conserved, gas ? &gas->history : nullptr, -step});
  if (parcels)
    system.flight->commit();
  if (gas)
    survey();
  return true;
}

bool BdfIntegrator::lead_with_parcels(double time, double step) {
  const auto scope = timers.measure(Phase::particles);
  system.flight->save();
  const auto [stiffness, response] =
      parcels->advance(time, step, n_flights(step), {system.state.conserved, &gas->history, 0});
  // A gas that alternates from step to step is extrapolated to 3 or 7 times its swing, and slow parcels take
  // up the mean of that over the step. Their reaction must not exceed the swing.
  const double settled = stiffness / (stiffness + 3);
  const double share_of_limit =
      response * (settings.bdf_order == 2 ? 1 + 2 * settled : 11. / 6 + 31. / 6 * settled);
  const bool is_stable = share_of_limit <= 1;
  const double stride = is_stable ? 1 : std::clamp(stiffness, 1., 4.); // a saturated response falls slowly
  control.note_feedback_limit(response > 0 ? 0.7 * step / (share_of_limit * stride)
                                           : std::numeric_limits<double>::infinity());
  return is_stable;
}

FluidState *BdfIntegrator::take_explicit_step(double step, const NodalField *gain, Clock &clock) {
  if (gain != nullptr)
    for (std::size_t i = 0; i < system.space.n_batches() * gain->values_per_batch(); ++i)
      gas->work.values.batch(0)[i] = gain->batch(0)[i] * (1 / step);
  FluidState &end = gas->runge_kutta.advance(system.fluid, system.state, clock.time, step,
                                             gain != nullptr ? &gas->work : nullptr);
  clock.stages += gas->runge_kutta.n_stages();
  failed_cell = end.failed_cell;
  return system.space.mesh().communicator().any(failed_cell != no_cell) ? nullptr : &end;
}

FluidState *BdfIntegrator::take_implicit_step(double step, const NodalField *gain, Clock &clock) {
  NodalField &anchor = gas->work.values;
  const double shift = gas->history.backward_difference(system.state.conserved, step, gain, anchor);
  gas->history.evaluate(system.state.conserved, step, gas->end.conserved);
  outcome = gas->newton.solve(clock.time + step, shift, anchor, gas->end);
  clock.stages += gas->newton.take_evaluation_count();
  return outcome == NewtonSolver::Outcome::solved ? &gas->end : nullptr;
}

unsigned BdfIntegrator::n_flights(double step) const {
  // Without a past the gas looks constant, which only the correction after a single flight makes up for.
  if (system.feedback != nullptr && std::isinf(gas->history.last_step()))
    return 1;
  if (settings.particle_substeps)
    return *settings.particle_substeps;
  return static_cast<unsigned>(
      std::clamp(std::ceil(step / typical_step), 1., double{most_particle_substeps}));
}

void BdfIntegrator::give_up(double time, double step) const {
  if (outcome == NewtonSolver::Outcome::not_converged)
    throw RunError(fmt::format("At t = {:.6g} s Newton's method does not converge, even with a step of "
                               "{:.3g} s: its residual ends at "
                               "{:.2g} of the first, above the tolerance {:g}. In Time/Implicit solver, "
                               "raise 'Newton tolerance' or the "
                               "iteration limits; or choose an explicit Time/Scheme.",
                               time, step, gas->newton.reduction(), settings.newton.tolerance));
  RetryingIntegrator::give_up(time, step);
}

} // namespace khamsin::internal
