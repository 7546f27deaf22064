#include <solvers/adapted_run.h>

#include <khamsin/internal/solvers/block_preconditioner.h>

#include <gtest/gtest.h>

#include <random>

namespace khamsin::internal {
namespace {

struct AssembledJacobian {
  explicit AssembledJacobian(Solver &solver)
      : solver(solver), n_variables(n_conserved(solver.mesh.dim())), scales(solver.space),
        jacobian(solver.space), rate(solver.space, n_variables) {
    scales.measure(solver.state.conserved);
    solver.fluid->evaluate_rate(solver.state, 0, rate);
    jacobian.assemble(*solver.fluid, solver.state, 0, rate, scales);
  }

  double scale(CellIndex cell, unsigned unknown) const {
    return lanes(&scales.batch(cell / simd_width)[unknown % n_variables])[cell % simd_width];
  }

  /// du/dt after a change of one cell, which may be no cell of this rank.
  NodalField rate_after(CellIndex cell, const std::vector<double> &direction, double step) const {
    FluidState state = solver.state;
    for (unsigned i = 0; i < direction.size() && cell != no_cell; ++i)
      state.conserved(cell, i / n_variables, i % n_variables) += step * scale(cell, i) * direction[i];
    NodalField result = rate;
    solver.fluid->evaluate_rate(state, 0, result);
    return result;
  }

  /// A block times `direction`. Empty if there is no such block.
  std::vector<double> product(CellIndex row_cell, CellIndex column_cell,
                              const std::vector<double> &direction) const {
    const std::size_t n = direction.size();
    std::vector<double> result;
    if (row_cell == column_cell) {
      result.resize(n);
      for (std::size_t i = 0; i < n * n; ++i)
        result[i % n] += jacobian.diagonal(row_cell)[i] * direction[i / n];
    }
    for (const CellCoupling &block : jacobian.couplings(row_cell))
      if (block.neighbour == column_cell) {
        result.resize(n);
        const float *value = block.values.data();
        for (const auto [row, column] : block.pairs)
          for (unsigned i = 0; i < n_variables * n_variables; ++i)
            result[row + i % n_variables] += *value++ * direction[column + i / n_variables];
      }
    return result;
  }

  Solver &solver;
  unsigned n_variables;
  GasScales scales;
  CellJacobian jacobian;
  NodalField rate;
};

bool share_a_coarser_face(const Mesh &mesh, CellIndex a, CellIndex b) {
  for (unsigned f = 0; f < n_faces(mesh.dim()); ++f)
    if (mesh.face(a, f).beyond == Beyond::coarser && mesh.face(b, f).beyond == Beyond::coarser &&
        mesh.face(a, f).neighbour == mesh.face(b, f).neighbour)
      return true;
  return false;
}

/// Disturbs one cell of one rank at a time, so that no colour enters the comparison.
double largest_jacobian_error(Solver &solver, bool is_viscous) {
  constexpr double step = 1e-6;
  const AssembledJacobian assembled(solver);
  const Mesh &mesh = solver.mesh;
  const std::uint64_t first = mesh.communicator().sum_before(mesh.n_owned_cells());
  std::mt19937 random;
  std::vector<double> direction(assembled.jacobian.block_size());
  double largest = 0;
  for (std::uint64_t turn = 0; turn < mesh.n_global_cells(); ++turn) {
    const CellIndex column = turn - first < mesh.n_owned_cells() ? turn - first : no_cell;
    for (double &entry : direction)
      entry = std::uniform_real_distribution(-1., 1.)(random);
    const NodalField after = assembled.rate_after(column, direction, step),
                     before = assembled.rate_after(column, direction, -step);
    for (CellIndex row = 0; row < mesh.n_owned_cells() && column != no_cell; ++row) {
      std::vector<double> product = assembled.product(row, column, direction);
      if (product.empty() && is_viscous && share_a_coarser_face(mesh, row, column))
        continue; // a coupling across an edge, which the preconditioners do without
      product.resize(direction.size());
      for (unsigned i = 0, m = assembled.n_variables; i < product.size(); ++i) {
        const double unit = 2 * step * assembled.scale(row, i) * lanes(solver.state.wave_rates.data())[row];
        const double error = product[i] - (before(row, i / m, i % m) - after(row, i / m, i % m)) / unit;
        largest = std::abs(error) <= largest ? largest : std::isnan(error) ? 1 : std::abs(error);
      }
    }
  }
  return mesh.communicator().max(largest);
}

void expect_the_jacobian_of_differences(const std::vector<std::string> &equations) {
  // Every variable varies, since the fluxes have kinks where the two sides agree in some and not in others.
  const std::string velocity = "0.5 + 0.1*sin(2*pi*(x + y + z) + 3), -0.3 + 0.1*cos(2*pi*(x - y + z) + 4)";
  for (const unsigned dim : {2, 3}) {
    const std::vector<std::string> gas{
        dim == 2 ? "Fluid/Degree = 2" : "Fluid/Degree = 1", "Fluid/Shock capturing = none",
        "Initial state/Density = 1 + 0.2*sin(2*pi*(x + y - z) + 1)",
        "Initial state/Pressure = 1 + 0.1*cos(2*pi*(x - y) + 2)",
        "Initial state/Velocity = " + velocity + (dim == 2 ? "" : ", 0.2 + 0.1*sin(2*pi*(x + y - z) + 5)")};
    const AdaptedRun run(periodic_box(dim, dim == 2 ? "4, 3" : "3, 2, 2") + equations + gas, 4 - dim);
    ASSERT_EQ(run.solver->mesh.finest_level(), 4 - dim);
    // The entries are of order 1, and one-sided differences in single precision give each to about 1e-6.
    EXPECT_LT(largest_jacobian_error(*run.solver, !equations.empty()), 1e-4) << dim << "D";
  }
}

TEST(JacobianParallel, MatchesDifferencesAcrossHangingFaces) {
  expect_the_jacobian_of_differences({});
}

TEST(JacobianParallel, MatchesViscousDifferencesAcrossHangingFaces) {
  expect_the_jacobian_of_differences(
      {"Fluid/Equations = navier-stokes", "Fluid/Viscosity model = constant", "Fluid/Viscosity = 0.02"});
}

TEST(Jacobian, LinesCrossHangingFacesAndStayTridiagonal) {
  const AdaptedRun run({"Mesh/Lower corner = 0, 0", "Mesh/Upper corner = 1, 0.01", "Mesh/Cells = 4, 8",
                        "Fluid/Degree = 1", "Initial state/Density = 1", "Initial state/Pressure = 1",
                        "Boundary default/Type = slip wall"},
                       2);
  const Mesh &mesh = run.solver->mesh;
  const AssembledJacobian assembled(*run.solver);
  std::vector<unsigned> uses(mesh.n_owned_cells());
  unsigned n_crossings = 0;
  for (const std::vector<CellIndex> &line : find_cell_lines(assembled.jacobian))
    for (std::size_t k = 0; k < line.size(); ++k) {
      ++uses[line[k]];
      for (const CellCoupling &block : assembled.jacobian.couplings(line[k]))
        if (const std::size_t other = std::ranges::find(line, block.neighbour) - line.begin();
            other < line.size()) {
          EXPECT_TRUE(other + 1 == k || other == k + 1);
          EXPECT_EQ(face_axis(block.face), 1U);
          n_crossings += mesh.face(line[k], block.face).is_hanging() ? 1 : 0;
        }
    }
  EXPECT_EQ(uses, std::vector<unsigned>(uses.size(), 1));
  EXPECT_GT(n_crossings, 0U);
}

} // namespace
} // namespace khamsin::internal
