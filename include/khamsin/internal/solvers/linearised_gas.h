#pragma once

#include <khamsin/internal/solvers/block_preconditioner.h>
#include <khamsin/internal/solvers/krylov_solver.h>
#include <khamsin/internal/solvers/newton_settings.h>

namespace khamsin::internal {

/// Solves (shift - d(du/dt)/du) change = defect, the linear problem of an implicit step whose length is
/// 1 / shift. Products with the matrix are differences of du/dt and so always current; the preconditioner is
/// renewed only on request. All is collective.
class LinearisedGas final : private KrylovSystem {
public:
  /// Where the equations are linearised.
  struct Point {
    const FluidState &state;
    double time;
    const NodalField &rate; ///< du/dt there
  };

  LinearisedGas(const DgSpace &space, FluidOperator &fluid, const NewtonSettings &settings);

  /// Renews the preconditioner's Jacobian and the units of norm(). The shifts must then be set anew.
  void assemble(const Point &point);
  /// Of du/dt, in one call of assemble().
  unsigned assembly_cost() const { return jacobian.n_evaluations(); }

  /// By batch, in 1/s. Without `refactorise` the preconditioner keeps the earlier ones.
  void set_shifts(const std::vector<Simd> &new_shifts, bool refactorise);

  const GasScales &units() const { return scales; }
  /// The root mean square that solve() reduces: about the relative change that the defect causes in a cell.
  double norm(const NodalField &defect) const { return scales.norms(defect, row_weights.data()).total(); }

  /// Turns a defect into the change. With `varies_capturing`, the derivative includes the shock capturing's.
  KrylovResult solve(const Point &point, bool varies_capturing, double tolerance, NodalField &values);

  /// Of du/dt, since the last call.
  std::uint64_t take_evaluation_count() { return std::exchange(evaluations, 0); }

private:
  void multiply(const Simd *input, Simd *output) override;
  void precondition(const Simd *input, Simd *output) override;
  struct EntryUnits {
    SimdMask is_cell;
    Simd scale, row_factor, shift;
  };
  /// Calls work(index, units) for each entry of a vector.
  template <typename Work>
  void for_each_entry(const Work &work) const;

  const DgSpace &space;
  FluidOperator &fluid;
  GasScales scales;
  CellJacobian jacobian;
  std::unique_ptr<BlockPreconditioner> preconditioner;
  KrylovSolver krylov;

  // By batch.
  std::vector<Simd> wave_rates; ///< the units of the Jacobian's rows
  std::vector<Simd> shifts;
  std::vector<Simd> row_weights;
  std::vector<Simd> relative_shifts;

  const Point *base = nullptr;
  bool completes_disturbed = false;
  FluidState disturbed;
  NodalField disturbed_rate;
  std::uint64_t evaluations = 0;
};

/// Sets `result` to `start` plus `share` of the change, or less of it in cells where a node's density or
/// internal energy would lose more than the fraction `largest_loss`. Returns the least share used on this
/// rank.
double add_safely(const DgSpace &space, const NodalField &start, const NodalField &change, double share,
                  double largest_loss, NodalField &result);

} // namespace khamsin::internal
