#include <support/case_run.h>
#include <support/exact_riemann.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <valarray>

namespace khamsin::internal {
namespace {

using testing::CaseRun;
using testing::TubeState;

struct Tube {
  TubeState left, right;
  double end_time;
};

constexpr Tube sod{{1, 0, 1}, {0.125, 0, 0.1}, 0.2};
constexpr Tube blast{{1, 0, 1000}, {1, 0, 0.01}, 0.012};
constexpr Tube near_vacuum{{1, -3.5, 0.4}, {1, 3.5, 0.4}, 0.1}; // the middle pressure is 2e-9

std::string tube_case(const Tube &tube, unsigned cells, const std::string &ends = "far field") {
  return fmt::format(
      "subsection Mesh\nset Lower corner = 0, 0\nset Upper corner = 1, 0.1\nset Cells = {0}, 1\nend\n"
      "subsection Initial state\nset Density = if(x < 0.5, {1}, {2})\nset Velocity = if(x < 0.5, {3}, {4}), "
      "0\n"
      "set Pressure = if(x < 0.5, {5}, {6})\nend\nsubsection Boundary default\nset Type = symmetry\nend\n"
      "subsection Boundary left\nset Type = {7}\nend\nsubsection Boundary right\nset Type = {7}\nend\n",
      cells, tube.left.density, tube.right.density, tube.left.velocity, tube.right.velocity,
      tube.left.pressure, tube.right.pressure, ends);
}

/// The larger of the relative L1 errors of density and pressure.
double tube_error(const Tube &tube, unsigned cells, const std::vector<std::string> &overrides = {},
                  const std::string &ends = "far field") {
  CaseRun run(tube_case(tube, cells, ends), overrides);
  run.advance_to(tube.end_time);
  const testing::ExactRiemann riemann(tube.left, tube.right);
  const auto relative_error = [&](double FluidPoint::*computed, double TubeState::*exact) {
    const auto exact_at = [&](const Vector3 &x, const FluidPoint &) {
      return riemann.at((x[0] - 0.5) / tube.end_time).*exact;
    };
    return run.integral([&](const Vector3 &x, const FluidPoint &fluid) {
      return std::abs(fluid.*computed - exact_at(x, fluid));
    }) / run.integral(exact_at);
  };
  return std::max(relative_error(&FluidPoint::density, &TubeState::density),
                  relative_error(&FluidPoint::pressure, &TubeState::pressure));
}

TEST(ExactRiemann, GivesTorosStarStates) {
  EXPECT_NEAR(testing::ExactRiemann(sod.left, sod.right).at(1).pressure, 0.30313, 1e-5);
  EXPECT_NEAR(testing::ExactRiemann(blast.left, blast.right).at(21).density, 5.99924, 1e-5);
}

/// The yardstick: the same error for first-order Lax-Friedrichs finite volumes.
double finite_volume_error(const Tube &tube, unsigned cells) {
  using Vector = std::valarray<double>;
  const auto pressure = [](const Vector &u) { return 0.4 * (u[2] - 0.5 * u[1] * u[1] / u[0]); };
  const auto speed = [&](const Vector &u) {
    return std::abs(u[1] / u[0]) + std::sqrt(1.4 * pressure(u) / u[0]);
  };
  const auto flux = [&](const Vector &u) -> Vector {
    return u[1] / u[0] * u + pressure(u) * Vector{0, 1, u[1] / u[0]};
  };
  std::vector<Vector> u;
  for (unsigned i = 0; i < cells; ++i) {
    const auto [density, velocity, p] = 2 * i < cells ? tube.left : tube.right;
    u.push_back({density, density * velocity, p / 0.4 + 0.5 * density * velocity * velocity});
  }
  for (double left = tube.end_time; left > 0;) {
    double step = left;
    for (const Vector &state : u)
      step = std::min(step, 0.8 / (cells * speed(state)));
    Vector behind = flux(u[0]);
    for (unsigned i = 0; i + 1 < cells; ++i) {
      const Vector ahead =
          0.5 * (flux(u[i]) + flux(u[i + 1]) - std::max(speed(u[i]), speed(u[i + 1])) * (u[i + 1] - u[i]));
      u[i] -= step * cells * (ahead - behind);
      behind = ahead;
    }
    left -= step;
  }
  const testing::ExactRiemann riemann(tube.left, tube.right);
  Vector errors(2), norms(2);
  for (unsigned i = 0; i < cells; ++i) {
    const TubeState exact = riemann.at(((i + 0.5) / cells - 0.5) / tube.end_time);
    errors += std::abs(Vector{u[i][0] - exact.density, pressure(u[i]) - exact.pressure});
    norms += Vector{exact.density, exact.pressure};
  }
  return Vector(errors / norms).max();
}

TEST(Shocks, TubesConvergeToTheirExactSolutionsWithDefaultSettings) {
  for (const Tube &tube : {sod, blast, near_vacuum}) {
    const double coarse = tube_error(tube, 100), fine = tube_error(tube, 400);
    EXPECT_LT(coarse, finite_volume_error(tube, 400)); // as many unknowns
    EXPECT_LT(fine, coarse / 3);                       // nearly first order, the most a discontinuity allows
  }
}

TEST(Shocks, EveryDegreeFluxAndSchemeSurvivesTheHardTubes) {
  for (unsigned degree = 1; degree <= highest_degree; ++degree)
    for (const char *setting : {"Fluid/Face flux = hllc", "Fluid/Face flux = roe",
                                "Fluid/Face flux = lax-friedrichs", "Time/Scheme = rk3"})
      for (const Tube &tube : {blast, near_vacuum})
        EXPECT_LT(tube_error(tube, 400 / (degree + 1), {fmt::format("Fluid/Degree = {}", degree), setting}),
                  0.15)
            << "degree " << degree << ", " << setting;
}

TEST(Shocks, TheLimiterAndRetriesRescueARunWithoutShockCapturing) {
  EXPECT_LT(tube_error(blast, 100, {"Fluid/Shock capturing = none"}), 0.15);
}

TEST(Boundaries, AShockLeavesThroughAnOutflow) {
  EXPECT_LT(tube_error({sod.left, sod.right, 0.4}, 100, {}, "outflow"), 0.02);
}

TEST(Boundaries, AnOutflowHoldsItsPressure) {
  CaseRun run(tube_case({{1, 0.3, 1}, {1, 0.3, 1}, 0}, 10),
              {"Boundary right/Type = outflow", "Boundary right/Pressure = 0.95"});
  run.advance_to(10);
  EXPECT_LT(run.largest([](const Vector3 &x, const FluidPoint &fluid) {
    return x[0] > 0.5 ? std::abs(fluid.pressure - 0.95) : 0;
  }),
            1e-4);
}

TEST(Boundaries, AWallReflectsAShockToTheExactPressure) {
  const TubeState incoming{1, 2, 1};
  CaseRun run(tube_case({incoming, incoming, 0}, 100, "inflow"), {"Boundary right/Type = slip wall"});
  run.advance_to(0.5);
  const double exact = testing::ExactRiemann(incoming, {1, -2, 1}).at(0).pressure;
  EXPECT_LT(run.largest([exact](const Vector3 &x, const FluidPoint &fluid) {
    return x[0] > 0.7 ? std::abs(fluid.pressure / exact - 1) : 0;
  }),
            0.02);
}

TEST(ShocksParallel, ABlastInAClosedCurvedBoxKeepsMassAndEnergy) {
  for (const unsigned dim : {2, 3}) {
    CaseRun run(fmt::format(
        "set Dimension = {0}\nsubsection Mesh\nset Lower corner = 0, 0{1}\nset Upper corner = 1, 1{2}\n"
        "set Cells = {3}\nset Mapping = x + 0.1*sin(3*y), y + 0.1*sin(3*x + z){4}\nend\n"
        "subsection Initial state\nset Density = 1\nset Pressure = if(x^2 + y^2 + z^2 < 0.2, 1e4, 1)\nend\n"
        "subsection Boundary default\nset Type = slip wall\nend\n",
        dim, dim == 3 ? ", 0" : "", dim == 3 ? ", 1" : "", dim == 3 ? "5, 5, 5" : "12, 12",
        dim == 3 ? ", z + 0.1*x*y" : ""));
    const auto mass = [](const Vector3 &, const FluidPoint &fluid) { return fluid.density; };
    const auto energy = [](const Vector3 &, const FluidPoint &fluid) {
      return fluid.pressure / 0.4 + 0.5 * fluid.density * dot(fluid.velocity, fluid.velocity);
    };
    const double first_mass = run.integral(mass), first_energy = run.integral(energy);
    run.advance_to(0.02);
    EXPECT_NEAR(run.integral(mass) / first_mass, 1, 1e-13);
    EXPECT_NEAR(run.integral(energy) / first_energy, 1, 1e-13);
  }
}

} // namespace
} // namespace khamsin::internal
