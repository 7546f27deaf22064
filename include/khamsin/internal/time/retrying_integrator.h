#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/time/explicit/runge_kutta.h>
#include <khamsin/internal/time/integrator.h>
#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

/// An integrator that undoes a failed step and tries again with a shorter one.
class RetryingIntegrator : public Integrator {
public:
  void step_towards(double target, Clock &clock) final;
  StepLimit step_limit() const final;

protected:
  RetryingIntegrator(const CoupledSystem &system, const TimeSettings &settings, Timers &timers)
      : system(system), control(settings), timers(timers) {}

  /// Within the limits of `control`.
  virtual double choose_step(double time, double target) const = 0;
  /// The yardstick for a step that has shrunk too far.
  virtual double usual_step() const = 0;
  /// A failure must leave the gas as it was, and lower a limit of `control` unless the exchange has just
  /// turned stiff. One-way parcels cannot be rolled back, so they must go last.
  virtual bool try_step(double step, Clock &clock) = 0;
  /// Whether the failure at this share of the usual step rules out shorter ones too.
  virtual bool is_hopeless(double /*share*/) const { return false; }
  /// Throws RunError. Collective.
  virtual void give_up(double time, double step) const;

  bool is_two_way() const;
  /// The gas, with the parcels if they act on it. Returns null on failure, else a register of `runge_kutta`.
  FluidState *take_runge_kutta_step(RungeKutta &runge_kutta, double step, Clock &clock);
  /// If not, it lowers the limit on the step. Collective.
  bool is_physical(const FluidState &state, double step);

  CoupledSystem system;
  StepControl control;
  Timers &timers;
  double trial_wave_rate = 0; ///< the largest in the state last found physical
  CellIndex failed_cell = no_cell;
};

} // namespace khamsin::internal
