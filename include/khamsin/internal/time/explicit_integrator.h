#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/time/feedback.h>
#include <khamsin/internal/time/parcel_flight.h>
#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

struct Clock {
  double time = 0;
  std::uint64_t steps = 0;
  std::uint64_t rejected_steps = 0;
  std::uint64_t stages = 0;
};

/// What a step advances.
struct CoupledSystem {
  const DgSpace &space;
  FluidState &state;
  FluidOperator &fluid;
  bool is_frozen;
  ParcelFlight *flight; ///< null without particles
  Feedback *feedback;   ///< null unless the coupling is two-way
};

/// Runge-Kutta for the gas, between the parcels' predictor and corrector: second order for the whole. A step
/// that fails is undone and tried again shorter.
class ExplicitIntegrator {
public:
  /// Collective.
  ExplicitIntegrator(const CoupledSystem &system, const TimeSettings &settings, Timers &timers);

  /// The gas's stability limit in its present state.
  double stable_step() const { return runge_kutta_limit / wave_rate; }
  double nominal_step() const { return control.nominal_step(stable_step(), system.is_frozen); }

  /// Takes one step, which does not pass `target`. Collective. Throws RunError if no step succeeds.
  void step_towards(double target, Clock &clock);

private:
  bool try_step(double step, Clock &clock);
  bool predict_feedback(double time, double step);
  bool is_physical(const FluidState &state, double step);
  [[noreturn]] void give_up(double time, double step) const;

  CoupledSystem system;
  Timers &timers;
  StepControl control;
  std::optional<RungeKutta> runge_kutta;
  double runge_kutta_limit;
  double wave_rate = 0;       ///< the largest in the mesh
  double trial_wave_rate = 0; ///< that of the state last found physical
  CellIndex failed_cell = no_cell;
};

} // namespace khamsin::internal
