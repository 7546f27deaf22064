#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/coupling/projector.h>
#include <khamsin/internal/parcel_step/implicit_flight.h>
#include <khamsin/internal/time/staggered/staggered_fluid.h>

namespace khamsin::internal {

/// Backward Euler for the fluid and the parcels together, by recursive staggering. An iteration updates the
/// parcels and then the fluid, which gains just what the parcels lost in that
/// iteration. So momentum and energy are conserved at any tolerance.
class StaggeredIntegrator final : public Integrator, private StaggeredSystem {
public:
  /// `flights_may_turn` is for ImplicitFlight. Collective. Throws InputError if no field of the case has a
  /// weight.
  StaggeredIntegrator(const CoupledSystem &system, const EquationOfState &gas, bool flights_may_turn,
                      const TimeSettings &settings, Timers &timers);

  double nominal_step() const override { return staggering.step(largest_step()); }
  StepLimit step_limit() const override;
  void step_towards(double target, Clock &clock) override;
  void list_state(StateList &list) override { staggering.list_state(list); }
  void refresh() override;

private:
  void start(double time, double step) override;
  void iterate(std::span<FieldChange> changes) override;
  void accept() override;
  void restore() override;
  void iterate_parcels(std::span<FieldChange> changes);
  double largest_step() const;

  CoupledSystem system;
  Timers &timers;
  std::optional<StaggeredFluid> fluid; ///< empty if it is frozen
  std::optional<ImplicitFlight> flight;
  const Feedback *feedback; ///< null unless the coupling is two-way

  Staggering staggering;
  std::optional<double> given_largest_step;
  double given_smallest_step;
  double cfl_step_times_wave_rate;
  double wave_rate = 0; ///< the largest in the mesh; the typical one for a frozen fluid
};

} // namespace khamsin::internal
