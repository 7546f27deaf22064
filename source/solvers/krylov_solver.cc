#include <khamsin/internal/solvers/krylov_solver.h>

#include <khamsin/internal/solvers/krylov_vectors.h>

#include <BelosBlockFGmresIter.hpp>
#include <BelosDGKSOrthoManager.hpp>
#include <BelosOperator.hpp>

#include <array>
#include <limits>

namespace khamsin::internal {
namespace {

using BelosVectors = KrylovVectors::Base;
using BelosOperator = Belos::Operator<double>;

class KrylovAction final : public BelosOperator {
public:
  using Action = void (KrylovSystem::*)(const Simd *, Simd *);
  KrylovAction(KrylovSystem &system, Action action) : system(system), action(action) {}

  void Apply(const BelosVectors &input, BelosVectors &output, Belos::ETrans /*never*/) const override {
    (system.*action)(KrylovVectors::data(input, 0), KrylovVectors::data(output, 0));
  }

private:
  KrylovSystem &system;
  Action action;
};

} // namespace

/// For a right-hand side of unit length.
class ReductionTest final : public Belos::StatusTest<double, BelosVectors, BelosOperator> {
public:
  Belos::StatusType checkStatus(Belos::Iteration<double, BelosVectors, BelosOperator> *iteration) override {
    iteration->getNativeResiduals(&reduction);
    return getStatus();
  }
  Belos::StatusType getStatus() const override {
    return reduction[0] > tolerance ? Belos::Failed : Belos::Passed;
  }
  void reset() override { reduction[0] = 1; }
  void print(std::ostream &stream, int /*indent*/) const override { stream << reduction[0] << '\n'; }

  double tolerance = 0;
  std::vector<double> reduction{1.};
};

struct KrylovSolver::Implementation {
  Implementation(const KrylovVectors::Shape &shape, unsigned iteration_limit, KrylovSystem &system)
      : length(shape.length), start(new KrylovVectors(shape, 1)), test(new ReductionTest) {
    const auto problem = Teuchos::rcp(new Belos::LinearProblem<double, BelosVectors, BelosOperator>(
        Teuchos::rcp(new KrylovAction(system, &KrylovSystem::multiply)), start, start));
    problem->setInitResVec(start); // spares a product with the matrix
    problem->setProblem();
    problem->setRightPrec(Teuchos::rcp(new KrylovAction(system, &KrylovSystem::precondition)));
    // The tolerances are loose, so a second pass of Gram-Schmidt is seldom worth its cost.
    const auto orthogonaliser =
        Teuchos::rcp(new Belos::DGKSOrthoManager<double, BelosVectors, BelosOperator>());
    orthogonaliser->setDepTol(1e-4);
    Teuchos::ParameterList parameters;
    parameters.set("Num Blocks",
                   static_cast<int>(std::min<std::ptrdiff_t>(iteration_limit, shape.global_length)));
    gmres = std::make_unique<Belos::BlockFGmresIter<double, BelosVectors, BelosOperator>>(
        problem, Teuchos::rcp(new Belos::OutputManager<double>()), test, orthogonaliser, parameters);
  }

  std::size_t length;
  Teuchos::RCP<BelosVectors> start;
  Teuchos::RCP<ReductionTest> test;
  std::unique_ptr<Belos::BlockFGmresIter<double, BelosVectors, BelosOperator>> gmres;
};

KrylovSolver::KrylovSolver(const Communicator &ranks, std::size_t length, unsigned iteration_limit,
                           KrylovSystem &system)
    : implementation(std::make_unique<Implementation>(
          KrylovVectors::Shape{ranks, length,
                               static_cast<std::ptrdiff_t>(ranks.sum(std::uint64_t{length * simd_width}))},
          iteration_limit, system)) {}

KrylovSolver::~KrylovSolver() = default;

KrylovResult KrylovSolver::solve(Simd *values, double tolerance) {
  constexpr double broken = std::numeric_limits<double>::quiet_NaN();
  auto &[length, start, test, gmres] = *implementation;
  std::copy_n(values, length, KrylovVectors::data(*start, 0));
  std::vector<double> norm(1);
  start->MvNorm(norm);
  if (!std::isnormal(norm[0]))
    return {0, norm[0] == 0 ? 0 : broken};
  start->MvScale(1 / norm[0]);

  Belos::GmresIterationState<double, BelosVectors> first;
  first.V = start;
  first.z = Teuchos::rcp(new KrylovVectors::Matrix(Teuchos::Copy, std::array{1.}.data(), 1, 1, 1));
  test->tolerance = tolerance;
  gmres->resetNumIters();
  gmres->initializeGmres(first);
  try {
    gmres->iterate();
  } catch (const Belos::GmresIterationOrthoFailure &) { // judged by a global norm, so on all ranks alike
    return {static_cast<unsigned>(gmres->getNumIters()), broken};
  }
  const Teuchos::RCP<BelosVectors> update = gmres->getCurrentUpdate();
  update->MvScale(norm[0]);
  std::copy_n(KrylovVectors::data(*update, 0), length, values);
  return {static_cast<unsigned>(gmres->getNumIters()), test->reduction[0]};
}

} // namespace khamsin::internal
