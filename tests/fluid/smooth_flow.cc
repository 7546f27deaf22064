#include "case_texts.h"

#include <support/case_run.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <numbers>
#include <valarray>

namespace khamsin::internal {
namespace {

using testing::CaseRun;
constexpr double pi = std::numbers::pi;

double density_wave_error(unsigned dim, unsigned cells, unsigned degree) {
  CaseRun run(curved_box(dim, cells, true) +
                  initial_state("1 + 0.2*sin(2*pi*(x + y + z))", dim == 2 ? "1.7, 1.3" : "1.2, 1, 0.8", "1"),
              {fmt::format("Fluid/Degree = {}", degree),
               degree > 4 ? "Time/CFL = 0.15" : "Time/CFL = 0.85"}); // or the fourth order in time shows
  const double end = dim == 2 ? 0.1 : 0.05;
  run.advance_to(end);
  return std::sqrt(run.integral([end](const Vector3 &x, const FluidPoint &fluid) {
    return std::pow(fluid.density - 1 - 0.2 * std::sin(2 * pi * (x[0] + x[1] + x[2] - 3 * end)), 2);
  }));
}

TEST(SmoothFlow, DensityWaveConvergesOnACurvedMeshIn2D) {
  for (unsigned degree = 1; degree <= highest_degree; ++degree) {
    const unsigned cells = degree == 1 ? 48 : degree <= 4 ? 16 : 8;
    const double order =
        std::log2(density_wave_error(2, cells, degree) / density_wave_error(2, 2 * cells, degree));
    EXPECT_GE(order, degree + 0.5) << "degree " << degree;
  }
}

TEST(SmoothFlow, DensityWaveConvergesOnACurvedMeshIn3D) {
  EXPECT_GE(std::log2(density_wave_error(3, 8, 3) / density_wave_error(3, 16, 3)), 3.5);
}

// The isentropic vortex, with its exact state on the far-field boundaries. It moves pressure and velocity
// too.
double vortex_error(unsigned cells, const std::string &flux) {
  const std::string swirl = "exp(-20*((x - 0.5 - 0.5*t)^2 + (y - 0.5)^2))";
  const std::string theta = fmt::format("(1 - (0.4/1.4)*4/80*{}^2)", swirl);
  CaseRun run(curved_box(2, cells, false) + "subsection Boundary default\nset Type = far field\nend\n" +
                  initial_state(theta + "^2.5",
                                fmt::format("0.5 - 2*(y - 0.5)*{0}, 2*(x - 0.5 - 0.5*t)*{0}", swirl),
                                theta + "^3.5"),
              {"Fluid/Face flux = " + flux});
  run.advance_to(0.3);
  return std::sqrt(run.integral([&run](const Vector3 &x, const FluidPoint &fluid) {
    const FluidPoint exact = run.settings.initial_state->at(x, 0.3);
    return std::pow(fluid.pressure - exact.pressure, 2) + std::pow(norm(fluid.velocity - exact.velocity), 2);
  }));
}

TEST(SmoothFlow, VortexConvergesWithEveryFaceFlux) {
  for (const char *flux : {"hllc", "roe", "lax-friedrichs"})
    EXPECT_GE(std::log2(vortex_error(16, flux) / vortex_error(32, flux)), 3.5) << flux;
}

TEST(SmoothFlowParallel, UniformFlowStaysUniformOnCurvedMeshes) {
  for (const unsigned dim : {2, 3})
    for (unsigned degree = 1; degree <= highest_degree; ++degree) {
      CaseRun run(
          curved_box(dim, 3, false) + "subsection Boundary default\nset Type = far field\nend\n" +
              initial_state("1.2", dim == 2 ? "0.7, -0.4" : "0.7, -0.4, 0.2", "1"),
          {fmt::format("Fluid/Degree = {}", degree), "Mesh/Geometry order = 4", "Mesh/Perturbation = 0.1"});
      run.advance_to(0.05);
      const Vector3 velocity{0.7, -0.4, dim == 2 ? 0. : 0.2};
      EXPECT_LT(run.largest([&](const Vector3 &, const FluidPoint &fluid) {
        return std::abs(fluid.density - 1.2) + norm(fluid.velocity - velocity) + std::abs(fluid.pressure - 1);
      }),
                2e-12)
          << dim << "D, degree " << degree;
    }
}

TEST(SmoothFlow, SchemesHaveTheirOrderInTime) {
  const auto pressures = [](const std::string &scheme, double step) {
    CaseRun run(curved_box(2, 4, true) + initial_state("1", "0.2*sin(2*pi*y), 0", "1 + 0.1*sin(2*pi*x)"),
                {"Time/Scheme = " + scheme, fmt::format("Time/Time step = {}", step),
                 "Fluid/Shock capturing = none", "Fluid/Face flux = lax-friedrichs"});
    run.advance_to(0.2);
    std::vector<double> values;
    run.for_each_node(
        [&](const Vector3 &, double, const FluidPoint &fluid) { values.push_back(fluid.pressure); });
    return std::valarray<double>(values.data(), values.size());
  };
  for (const auto &[scheme, order, step] : {std::tuple{"rk3", 3, 0.002}, std::tuple{"rk4", 4, 0.005}}) {
    const std::valarray<double> coarse = pressures(scheme, step), medium = pressures(scheme, step / 2),
                                fine = pressures(scheme, step / 4);
    EXPECT_GE(std::log2(std::abs(coarse - medium).sum() / std::abs(medium - fine).sum()), order - 0.3)
        << scheme;
  }
}

TEST(SmoothFlow, GravityAcceleratesAPeriodicGasWithoutHeatingIt) {
  CaseRun run(curved_box(2, 3, true) + initial_state("1", "0, 0", "1") + "set Gravity = 0.5, -2\n");
  run.advance_to(0.5);
  EXPECT_LT(run.largest([](const Vector3 &, const FluidPoint &fluid) {
    return norm(fluid.velocity - Vector3{0.25, -1, 0}) + std::abs(fluid.pressure - 1);
  }),
            1e-12);
}

TEST(SmoothFlow, SmallDisturbancesDecayAtTheLargestStep) {
  for (const char *scheme : {"rk3", "rk4"})
    for (unsigned degree = 1; degree <= highest_degree; ++degree) {
      CaseRun run("subsection Mesh\nset Lower corner = 0, 0\nset Upper corner = 1, 1\nset Cells = 4, 4\n"
                  "set Periodic = left : right, bottom : top\nend\n" +
                      initial_state("1", "1, 0.3", "1 + 1e-6*sin(900*x*y + 77*x)"),
                  {fmt::format("Fluid/Degree = {}", degree), fmt::format("Time/Scheme = {}", scheme),
                   "Time/CFL = 1", "Fluid/Face flux = lax-friedrichs"});
      const auto acoustic_energy = [](const Vector3 &, const FluidPoint &fluid) {
        return std::pow(fluid.pressure - 1, 2) / 1.4 + std::pow(norm(fluid.velocity - Vector3{1, 0.3, 0}), 2);
      };
      const double first_energy = run.integral(acoustic_energy);
      run.advance_to(200 * run.solver.integrator->nominal_step());
      EXPECT_LT(run.integral(acoustic_energy), first_energy) << scheme << ", degree " << degree;
    }
}

} // namespace
} // namespace khamsin::internal
