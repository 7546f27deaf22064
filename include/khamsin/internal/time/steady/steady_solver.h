#pragma once

#include <khamsin/internal/solvers/gas_scales.h>
#include <khamsin/internal/time/steady/pseudo_stepper.h>

namespace khamsin::internal {

/// How far the gas is from its steady state.
struct SteadyResidual {
  std::uint64_t iterations = 0;
  double cfl = 0;
  GasNorms norms;      ///< of du/dt over each cell's wave rate
  double relative = 1; ///< the total over its peak so far
  double peak = 0;
  bool is_converged = false;
};

/// Brings the gas, without particles, to its steady state. All is collective.
class SteadySolver {
public:
  /// A search on another mesh that ended with `earlier` hands on its count and its peak. The steps start
  /// short again, since new cells see the gas far from steady.
  SteadySolver(const DgSpace &space, FluidOperator &fluid, FluidState &state, const SteadySettings &settings,
               const SteadyResidual &earlier = {});
  ~SteadySolver();

  const SteadyResidual &residual() const { return latest; }
  bool is_finished() const { return latest.is_converged || latest.iterations >= iteration_limit; }

  /// Takes one step, or a few cheap ones, and measures the residual. Throws RunError if no step succeeds.
  void iterate();

  void list_state(StateList &list);
  /// Due once the listed state has been set from outside.
  void refresh() { measure_residual(); }

private:
  void take_step();
  void measure_residual();

  const DgSpace &space;
  FluidOperator &fluid;
  FluidState &state;
  double tolerance;
  std::uint64_t iteration_limit;
  std::unique_ptr<PseudoStepper> stepper;
  GasScales scales;
  NodalField rate;
  std::vector<Simd> crossing_times;
  SteadyResidual latest;
};

} // namespace khamsin::internal
