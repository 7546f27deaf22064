#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/time/feedback.h>
#include <khamsin/internal/time/integrator.h>
#include <khamsin/internal/time/parcel_flight.h>
#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

/// Runge-Kutta for the gas, between the parcels' predictor and corrector: second order for the whole. A step
/// that fails is undone and tried again shorter.
class ExplicitIntegrator final : public Integrator {
public:
  /// Collective.
  ExplicitIntegrator(const CoupledSystem &system, const TimeSettings &settings, Timers &timers);

  double stable_step() const override { return runge_kutta_limit / wave_rate; }
  double nominal_step() const override { return control.nominal_step(stable_step(), !system.is_frozen); }
  void step_towards(double target, Clock &clock) override;
  void list_state(StateList &list) override { control.list_state(list); }
  void refresh() override;

private:
  bool try_step(double step, Clock &clock);
  bool predict_feedback(double time, double step);
  bool is_physical(const FluidState &state, double step);

  CoupledSystem system;
  Timers &timers;
  StepControl control;
  std::optional<RungeKutta> runge_kutta;
  double runge_kutta_limit;
  double wave_rate = 0;       ///< the largest in the mesh; the typical one for a frozen gas
  double trial_wave_rate = 0; ///< that of the state last found physical
  CellIndex failed_cell = no_cell;
};

} // namespace khamsin::internal
