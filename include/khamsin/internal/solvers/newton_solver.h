#pragma once

#include <khamsin/internal/solvers/linearised_gas.h>

namespace khamsin::internal {

/// Solves shift (u - anchor) = du/dt by inexact Newton iterations. It keeps its preconditioner from step to
/// step for as long as that pays. All is collective.
class NewtonSolver {
public:
  enum class Outcome { solved, not_converged, not_positive };

  NewtonSolver(const DgSpace &space, FluidOperator &fluid, const NewtonSettings &settings);

  /// `state` holds the conserved variables of a guess, and on success the whole solution.
  Outcome solve(double time, double shift, const NodalField &anchor, FluidState &state);

  /// Of the last solve's residual.
  double reduction() const { return last_reduction; }
  /// Of du/dt, since the last call.
  std::uint64_t take_evaluation_count() {
    return std::exchange(evaluations, 0) + linearised.take_evaluation_count();
  }

  /// Whether the next solve starts afresh, and so does not depend on the earlier ones.
  bool is_fresh() const { return age == 0; }
  void forget() { age = 0; }

private:
  Outcome iterate(double time, double shift, const NodalField &anchor, FluidState &state);
  void prepare_preconditioner(const LinearisedGas::Point &point, double shift);
  void restore_totals(double shift, NodalField &conserved);

  const DgSpace &space;
  FluidOperator &fluid;
  NewtonSettings settings;
  LinearisedGas linearised;
  NodalField guess, rate, defect;
  NodalField node_volumes;
  std::vector<Simd> shifts;
  double last_reduction = 1;
  std::uint64_t evaluations = 0;

  // Of the preconditioner.
  unsigned age = 0; ///< in solves
  double factorised_shift = 0;
  unsigned iterations = 0; ///< of the Krylov solver, in this solve
  unsigned fewest_iterations = 0;
  unsigned wasted_iterations = 0;
};

} // namespace khamsin::internal
