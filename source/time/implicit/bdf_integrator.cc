#include <khamsin/internal/time/implicit/bdf_integrator.h>

#include <khamsin/errors.h>
#include <khamsin/internal/parcel_step/parcel_step.h>
#include <khamsin/internal/time/wave_rates.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

constexpr double explicit_safety = 0.85; // the CFL of Runge-Kutta steps

} // namespace

BdfIntegrator::MovingGas::MovingGas(const CoupledSystem &system, const TimeSettings &settings)
    : history(system.space, settings.bdf_order,
              system.parcels != nullptr && system.parcels->feedback() != nullptr),
      runge_kutta(RungeKuttaScheme::fourth_order, system.space), end(system.space),
      anchor(system.space, n_conserved(system.space.dim())) {}

BdfIntegrator::BdfIntegrator(const CoupledSystem &system, const TimeSettings &settings, Timers &timers)
    : RetryingIntegrator(system, settings, timers), settings(settings) {
  if (!system.is_frozen)
    gas.emplace(system, settings);
  if (system.parcels != nullptr)
    parcels.emplace(system.space, *system.parcels);
  refresh();
}

void BdfIntegrator::list_state(StateList &list) {
  control.list_state(list);
  if (gas)
    gas->history.list_state(list);
  if (parcels)
    list.add("bdf/flights", system.parcels->n_flights);
}

void BdfIntegrator::refresh() {
  if (gas && gas->newton)
    gas->newton->forget();
  survey();
}

void BdfIntegrator::survey() {
  const WaveRates waves = gather_wave_rates(system.space, system.state);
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
  double longest = std::min(nominal_step(), control.memory.failure_limit);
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
  if (gas) {
    // Unlike Runge-Kutta's stages, backward differences need not keep the gas positive at any step.
    const bool needs_positivity =
        outcome == NewtonSolver::Outcome::not_positive && step <= explicit_safety * explicit_step;
    FluidState *end = gas->history.is_complete() && !needs_positivity ? take_implicit_step(step, clock)
                                                                      : take_explicit_step(step, clock);
    if (end == nullptr)
      return false;
    const auto scope = timers.measure(Phase::fluid);
    gas->history.record(state.conserved, step, parcels ? parcels->exchange() : nullptr);
    std::swap(state, *end);
  } else {
    ++clock.stages;
  }
  outcome = NewtonSolver::Outcome::solved;
  if (parcels && !is_two_way()) {
    const auto scope = timers.measure(Phase::particles);
    parcels->advance(clock.time, step, n_flights(step),
                     {state.conserved, gas ? &gas->history : nullptr, -step});
  }
  if (gas)
    survey();
  return true;
}

FluidState *BdfIntegrator::take_explicit_step(double step, Clock &clock) {
  FluidState *end = take_runge_kutta_step(gas->runge_kutta, step, clock);
  if (end != nullptr && is_two_way())
    parcels->take_over_exchange();
  return end;
}

FluidState *BdfIntegrator::take_implicit_step(double step, Clock &clock) {
  const NodalField &present = system.state.conserved;
  if (const auto scope = timers.measure(Phase::particles);
      is_two_way() && !parcels->advance(clock.time, step, n_flights(step), {present, &gas->history, 0}))
    return nullptr;
  const auto scope = timers.measure(Phase::fluid);
  const double shift =
      gas->history.backward_difference(present, step, parcels ? parcels->exchange() : nullptr, gas->anchor);
  gas->history.evaluate(present, step, gas->end.conserved);
  if (!gas->newton)
    gas->newton.emplace(system.space, system.fluid, settings.newton);
  outcome = gas->newton->solve(clock.time + step, shift, gas->anchor, gas->end);
  clock.stages += gas->newton->take_evaluation_count();
  if (outcome == NewtonSolver::Outcome::solved)
    return &gas->end;
  control.note_failure(step);
  return nullptr;
}

unsigned BdfIntegrator::n_flights(double step) const {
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
                               time, step, gas->newton.value().reduction(), settings.newton.tolerance));
  RetryingIntegrator::give_up(time, step);
}

} // namespace khamsin::internal
