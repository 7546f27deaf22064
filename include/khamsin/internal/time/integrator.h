#pragma once

#include <khamsin/internal/fluid/fluid_operator.h>
#include <khamsin/internal/state/state_list.h>

namespace khamsin::internal {

class ParcelStep;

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
  ParcelStep *parcels; ///< null without particles
};

/// What holds the step below the gas's own.
struct StepLimit {
  double step;
  double gas_step;
  std::string_view cause; ///< empty if the gas or the user sets the step
  std::string_view remedy;
};

/// Advances the gas and the parcels in time.
class Integrator {
public:
  virtual ~Integrator() = default;

  /// The step that the settings ask for in the present state.
  virtual double nominal_step() const = 0;
  /// The gas's stability limit in its present state.
  virtual double stable_step() const { return std::numeric_limits<double>::infinity(); }

  /// For the next step. The same on all ranks.
  virtual StepLimit step_limit() const { return {nominal_step(), nominal_step(), {}, {}}; }
  /// Takes one step, which does not pass `target`. Collective. Throws RunError if no step succeeds.
  virtual void step_towards(double target, Clock &clock) = 0;

  /// What one step hands to the next, besides the gas, the parcels' lasting columns and the clock.
  virtual void list_state(StateList &list) = 0;
  /// Drops all that is not listed and derives it anew. It is due when the gas or the listed state has been
  /// set from outside, and at every output, so that a run taken up there repeats this one. Collective.
  virtual void refresh() = 0;
  /// Whether refresh() would now leave the steps to come as they are, to the last bit. Checkpoints wait for
  /// this, so it must hold every few steps. The same on all ranks.
  virtual bool can_pause() const { return true; }
};

} // namespace khamsin::internal
