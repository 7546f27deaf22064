#pragma once

#include <khamsin/internal/fluid/fluid_operator.h>

namespace khamsin::internal {

/// Strong-stability-preserving schemes of order 3 in 4 stages (Kraaijevanger 1991) and of order 4 in 10
/// stages (Ketcheson 2008). Chains of short Euler steps, they suit the positivity limiter and need few
/// registers.
enum class RungeKuttaScheme { third_order, fourth_order };

/// The largest stable step times the largest of FluidState::wave_rates.
double stability_limit(RungeKuttaScheme scheme, unsigned degree);

/// Advances the gas by explicit steps. The state at the step's start stays untouched, so a failed step needs
/// no undoing.
class RungeKutta {
public:
  RungeKutta(RungeKuttaScheme scheme, const DgSpace &space);

  unsigned n_stages() const { return scheme == RungeKuttaScheme::third_order ? 4 : 10; }

  /// The result lives in a register of this object, which the caller may swap with a state of its own.
  /// `source` is held constant over the step.
  FluidState &advance(FluidOperator &fluid, const FluidState &start, double time, double step,
                      const SparseNodalField *source);

  /// Likewise with a step of its own for each cell, by batch, and the boundaries held at t = 0.
  FluidState &advance_in_pseudo_time(FluidOperator &fluid, const FluidState &start, const Simd *steps);

private:
  template <typename TakeStage>
  FluidState &run_stages(const FluidState &start, const TakeStage &take_stage);

  RungeKuttaScheme scheme;
  std::vector<FluidState> registers;
};

} // namespace khamsin::internal
