#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/time/retrying_integrator.h>

namespace khamsin::internal {

/// Runge-Kutta for the gas, between the parcels' predictor and corrector: second order for the whole.
class ExplicitIntegrator final : public RetryingIntegrator {
public:
  /// Collective.
  ExplicitIntegrator(const CoupledSystem &system, const TimeSettings &settings, Timers &timers);

  double stable_step() const override { return runge_kutta_limit / wave_rate; }
  double nominal_step() const override { return control.nominal_step(stable_step(), !system.is_frozen); }
  void list_state(StateList &list) override { control.list_state(list); }
  void refresh() override;

private:
  double choose_step(double time, double target) const override;
  double usual_step() const override { return nominal_step(); }
  bool try_step(double step, Clock &clock) override;

  std::optional<RungeKutta> runge_kutta;
  double runge_kutta_limit;
  double wave_rate = 0; ///< the largest in the mesh; the typical one for a frozen gas
};

} // namespace khamsin::internal
