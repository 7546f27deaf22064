#pragma once

#include <khamsin/internal/time/integrator.h>
#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

/// An integrator that undoes a failed step and tries again with a shorter one.
class RetryingIntegrator : public Integrator {
public:
  void step_towards(double target, Clock &clock) final;

protected:
  RetryingIntegrator(const CoupledSystem &system, const TimeSettings &settings)
      : system(system), control(settings) {}

  /// Within the limits of `control`.
  virtual double choose_step(double time, double target) const = 0;
  /// The yardstick for a step that has shrunk too far.
  virtual double usual_step() const = 0;
  /// A failure must leave the gas as it was and lower a limit of `control`. With feedback, it must also have
  /// saved the parcels.
  virtual bool try_step(double step, Clock &clock) = 0;
  /// Whether the failure at this share of the usual step rules out shorter ones too.
  virtual bool is_hopeless(double /*share*/) const { return false; }
  /// Throws RunError. Collective.
  virtual void give_up(double time, double step) const;

  CoupledSystem system;
  StepControl control;
  CellIndex failed_cell = no_cell;
};

} // namespace khamsin::internal
