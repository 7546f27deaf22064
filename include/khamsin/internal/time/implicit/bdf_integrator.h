#pragma once

#include <khamsin/internal/solvers/newton_solver.h>
#include <khamsin/internal/time/implicit/gas_history.h>
#include <khamsin/internal/time/implicit/parcel_substeps.h>
#include <khamsin/internal/time/retrying_integrator.h>

namespace khamsin::internal {

/// Backward differences of order 2 or 3 with variable steps for the gas, started by Runge-Kutta. Parcels that
/// act on the gas go first, through its extrapolation; others follow it.
class BdfIntegrator final : public RetryingIntegrator {
public:
  /// Collective.
  BdfIntegrator(const CoupledSystem &system, const TimeSettings &settings, Timers &timers);

  double nominal_step() const override { return control.nominal_step(explicit_step, false); }
  void list_state(StateList &list) override;
  void refresh() override;
  bool can_pause() const override { return !gas || !gas->newton || gas->newton->is_fresh(); }

private:
  /// What a gas needs that is not frozen.
  struct MovingGas {
    MovingGas(const CoupledSystem &system, const TimeSettings &settings);

    GasHistory history;
    std::optional<NewtonSolver> newton; ///< large, so made only once this mesh sees an implicit step
    RungeKutta runge_kutta;
    FluidState end;
    NodalField anchor;
  };

  double choose_step(double time, double target) const override;
  double usual_step() const override { return std::min(nominal_step(), explicit_step); }
  bool try_step(double step, Clock &clock) override;
  bool is_hopeless(double share) const override;
  void give_up(double time, double step) const override;
  FluidState *take_explicit_step(double step, Clock &clock);
  FluidState *take_implicit_step(double step, Clock &clock);
  unsigned n_flights(double step) const;
  void survey();

  const TimeSettings settings;
  std::optional<MovingGas> gas;
  std::optional<ParcelSubsteps> parcels;
  double explicit_step = 0; ///< the stability limit of rk4: in the worst cell, or a typical one if frozen
  double typical_step = 0;  ///< the same in a typical cell
  NewtonSolver::Outcome outcome = NewtonSolver::Outcome::solved; ///< of the last attempt at this step
};

} // namespace khamsin::internal
