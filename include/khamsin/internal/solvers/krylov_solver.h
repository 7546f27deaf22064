#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/base/simd.h>

#include <memory>

namespace khamsin::internal {

/// A matrix known by its action on this rank's part of a vector.
class KrylovSystem {
public:
  virtual ~KrylovSystem() = default;
  virtual void multiply(const Simd *input, Simd *output) = 0;
  virtual void precondition(const Simd *input, Simd *output) = 0;
};

struct KrylovResult {
  unsigned iterations = 0;
  double reduction = 1; ///< of the residual; NaN if the solve broke down
};

/// Belos's flexible GMRES, from zero and without restarts. All is collective.
class KrylovSolver {
public:
  /// A vector has `length` batches on this rank. `system` must outlive the solver.
  KrylovSolver(const Communicator &ranks, std::size_t length, unsigned iteration_limit, KrylovSystem &system);
  ~KrylovSolver();

  /// Replaces the right-hand side in `values` with the solution.
  KrylovResult solve(Simd *values, double tolerance);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace khamsin::internal
