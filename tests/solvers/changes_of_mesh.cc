#include <solvers/adapted_run.h>

#include <khamsin/internal/time/steady/steady_solver.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <numbers>

namespace khamsin::internal {
namespace {

using Lines = std::vector<std::string>;

/// Refines one quarter of the unit square after the other, and coarsens the last.
void refine_next_quarter(AdaptedRun &run, unsigned turn) {
  run.adapt([turn](const Vector3 &x) { return (x[0] > 0.5 ? 1U : 0U) + (x[1] > 0.5 ? 2U : 0U) == turn % 4; });
}

double adapted_wave_error(unsigned order, double step) {
  AdaptedRun run(periodic_box(2, "4, 4") +
                     Lines{"Fluid/Degree = 4", "Fluid/Shock capturing = none",
                           "Initial state/Density = 1 + 0.2*sin(2*pi*x)", "Initial state/Velocity = 1, 0",
                           "Initial state/Pressure = 0.1", fmt::format("Time/Scheme = bdf{}", order),
                           fmt::format("Time/Time step = {}", step)},
                 0);
  constexpr double interval = 0.24;
  constexpr unsigned n_turns = 6; // so that the short steps of the start count for little
  for (unsigned turn = 0; turn < n_turns; ++turn) {
    const std::uint64_t steps_before = run.solver->clock.steps;
    refine_next_quarter(run, turn);
    EXPECT_EQ(run.solver->mesh.n_global_cells(), 28U);
    run.advance_to(interval * (turn + 1));
    if (turn > 0) { // no new start with short explicit steps
      EXPECT_EQ(run.solver->clock.steps - steps_before, std::lround(interval / step));
    }
  }
  return std::sqrt(run.integral([](const Vector3 &x, const double *gas) {
    return std::pow(gas[0] - 1 - 0.2 * std::sin(2 * std::numbers::pi * (x[0] - n_turns * interval)), 2);
  }));
}

TEST(ChangeOfMesh, BackwardDifferencesKeepTheirOrder) {
  for (const unsigned order : {2, 3}) {
    const double coarse = adapted_wave_error(order, 0.03), fine = adapted_wave_error(order, 0.015);
    std::cout << fmt::format("bdf{}: errors {:.3g} and {:.3g}\n", order, coarse, fine);
    EXPECT_GT(std::log2(coarse / fine), order - 0.3);
  }
}

/// Of gas and parcels: mass, momentum along x and y, and energy.
std::array<double, 4> dusty_totals(const AdaptedRun &run) {
  std::array<double, 4> totals{};
  const ParticleStore &parcels = run.solver->parcels;
  for (std::size_t i = 0; i < parcels.size(); ++i) {
    const Vector3 v{parcels[columns::velocity[0]][i], parcels[columns::velocity[1]][i],
                    parcels[columns::velocity[2]][i]};
    const std::array per_mass{1., v[0], v[1], 0.5 * dot(v, v) + 800 * parcels[columns::temperature][i]};
    for (unsigned c = 0; c < 4; ++c)
      totals[c] += parcels.mass(i) * per_mass[c];
  }
  run.ranks.sum_each(totals);
  for (unsigned c = 0; c < 4; ++c)
    totals[c] += run.integral([c](const Vector3 &, const double *gas) { return gas[c]; });
  return totals;
}

TEST(ChangeOfMeshParallel, GasAndDustKeepTheirTotalsInEveryScheme) {
  for (const std::string scheme : {"bdf2", "bdf3", "staggered"}) {
    AdaptedRun run(
        periodic_box(2, "4, 4") +
            Lines{"Fluid/Degree = 2", "Fluid/Viscosity model = constant", "Fluid/Viscosity = 1.8e-5",
                  "Initial state/Density = 1.2 + 0.1*sin(2*pi*y)", "Initial state/Velocity = 60, 30",
                  "Initial state/Pressure = 1e5", "Cloud dust/Mass loading = 0.5", "Cloud dust/Parcels = 400",
                  "Cloud dust/Velocity = 0, 0", "Cloud dust/Diameter = 3e-5",
                  "Cloud dust/Material density = 2500", "Cloud dust/Specific heat = 800",
                  "Coupling/Rescaling = exact", "Time/Scheme = " + scheme, "Time/Time step = 2e-4"},
        0);
    const std::array<double, 4> start = dusty_totals(run);
    for (unsigned turn = 0; turn < 6; ++turn) {
      refine_next_quarter(run, turn);
      run.advance_to(4e-4 * (turn + 1));
    }
    const std::array<double, 4> end = dusty_totals(run);
    for (unsigned c = 0; c < 4; ++c)
      EXPECT_NEAR(end[c] / start[c], 1, 1e-11) << scheme << ", total " << c;
    EXPECT_LT(run.integral([](const Vector3 &, const double *gas) { return gas[1]; }), 0.95 * start[1]);
  }
}

TEST(ChangeOfMeshParallel, TheStepFollowsTheFinestCellAtOnce) {
  for (const std::string scheme : {"rk4", "bdf2", "staggered"}) {
    AdaptedRun run({"Mesh/Lower corner = 0, 0", "Mesh/Upper corner = 1, 1", "Mesh/Cells = 4, 4",
                    "Fluid/Degree = 1", "Initial state/Density = 1", "Initial state/Pressure = 1",
                    "Boundary default/Type = slip wall", "Time/Scheme = " + scheme},
                   0);
    const auto next_step = [&run] {
      const double before = run.solver->clock.time;
      run.solver->integrator->step_towards(1e6, run.solver->clock);
      return run.solver->clock.time - before;
    };
    for (unsigned n = 0; n < 12; ++n) // until BDF has reached its full step
      next_step();
    const double on_base_mesh = next_step();
    refine_next_quarter(run, 0);
    EXPECT_NEAR(next_step() / on_base_mesh, 0.5, 1e-4) << scheme;
    EXPECT_EQ(run.solver->clock.rejected_steps, 0U) << scheme;
  }
}

SteadyResidual converge(const AdaptedRun &run, const SteadyResidual &earlier) {
  SteadySolver steady(run.solver->space, *run.solver->fluid, run.solver->state, run.settings.time.steady,
                      earlier);
  EXPECT_FALSE(steady.is_finished());
  EXPECT_EQ(steady.residual().iterations, earlier.iterations);
  EXPECT_GE(steady.residual().peak, earlier.peak);
  while (!steady.is_finished())
    steady.iterate();
  EXPECT_TRUE(steady.residual().is_converged);
  return steady.residual();
}

// Any profile of density is steady along the streamlines of a uniform flow.
TEST(ChangeOfMeshParallel, ASteadyLayerIsResolvedByRefiningIt) {
  const std::string layer = "1 + 0.3*exp(-100*(y - 0.45 - 0.1*x)^2)";
  const Lines implicit{"Time/Steady state/Iteration limit = 12", "Time/Steady state/Method = implicit"};
  for (const Lines &method : {implicit, implicit + Lines{"Time/Implicit solver/Preconditioner = ifpack"},
                              Lines{"Time/Steady state/Method = explicit"}}) {
    AdaptedRun run(method + Lines{"Mesh/Lower corner = 0, 0", "Mesh/Upper corner = 1, 1", "Mesh/Cells = 4, 8",
                                  "Fluid/Degree = 2", "Fluid/Shock capturing = none",
                                  "Initial state/Density = 1", "Initial state/Velocity = 0.6, 0.06",
                                  "Initial state/Pressure = 1", "Boundary default/Type = far field",
                                  "Boundary default/Density = " + layer,
                                  "Boundary default/Velocity = 0.6, 0.06", "Boundary default/Pressure = 1",
                                  "Time/Steady state/Tolerance = 1e-9"},
                   0);
    const auto error = [&run] {
      return std::sqrt(run.integral([](const Vector3 &x, const double *gas) {
        return std::pow(gas[0] - 1 - 0.3 * std::exp(-100 * std::pow(x[1] - 0.45 - 0.1 * x[0], 2)), 2);
      }));
    };
    const SteadyResidual first = converge(run, {});
    const double on_base_mesh = error();
    run.adapt([](const Vector3 &x) { return std::abs(x[1] - 0.5) < 0.25; });
    const SteadyResidual second = converge(run, first);
    EXPECT_GT(second.iterations, first.iterations);
    EXPECT_GT(std::log2(on_base_mesh / error()), 2.5) << method.back();
  }
}

} // namespace
} // namespace khamsin::internal
