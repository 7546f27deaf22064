#include "case_texts.h"

#include <support/case_run.h>
#include <support/exact_riemann.h>
#include <support/gmsh_meshes.h>
#include <support/meshes.h>

#include <khamsin/internal/time/explicit/runge_kutta.h>

#include <gtest/gtest.h>

#include <numbers>

namespace khamsin::internal {
namespace {

using testing::CaseRun;
using Settings = std::vector<std::string>;

CaseRun::Refinement at_random(unsigned levels, double fraction = 0.3) {
  return [=](std::unique_ptr<Mesh> mesh) {
    mesh = testing::refine_at_random(std::move(mesh), levels, fraction);
    bool has_hanging_face = false;
    for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
      for (unsigned face = 0; face < n_faces(mesh->dim()); ++face)
        has_hanging_face = has_hanging_face || mesh->face(cell, face).is_hanging();
    EXPECT_TRUE(mesh->communicator().any(has_hanging_face));
    return mesh;
  };
}

Settings operator+(Settings first, const Settings &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}
Settings of_degree(unsigned degree) {
  return {fmt::format("Fluid/Degree = {}", degree)};
}
Settings with_viscosity(double viscosity) {
  return {"Fluid/Equations = navier-stokes", "Fluid/Viscosity model = constant",
          fmt::format("Fluid/Viscosity = {}", viscosity)};
}
Settings with_artificial_viscosity() {
  return {"Fluid/Shock capturing = artificial viscosity"};
}
std::string bounded_by(const std::string &type) {
  return "subsection Boundary default\nset Type = " + type + "\nend\n";
}
std::string with_mesh(unsigned dim, const std::string &mesh) {
  return fmt::format("set Dimension = {}\nsubsection Mesh\n{}\nend\n", dim, mesh);
}
/// Unstructured and curved, with a rotated periodic seam.
std::string periodic_sector(unsigned dim) {
  return with_mesh(dim, testing::gmsh_sector(dim, 2, 60, 0.5) + "set Periodic = start : end");
}
/// Its hexahedra meet in many orientations.
std::string cube_of_tetrahedra() {
  return with_mesh(3, testing::gmsh_tetrahedra(2));
}
std::string rough_state(unsigned dim) {
  return initial_state("1.05 + sin(900*x*y + 77*x + 31*z)",
                       std::string("sin(7*x) + sin(300*y), cos(50*x*y)") +
                           (dim == 3 ? ", sin(80*z + x)" : ""),
                       "if(sin(9*x + 14*y + 11*z) > 0, 10, 0.1)");
}

NodalField rates_of(CaseRun &run) {
  NodalField rates = run.solver.state.conserved;
  run.solver.fluid->evaluate_rate(run.solver.state, 0, rates);
  return rates;
}

template <typename Visit>
void for_each_value(const DgSpace &space, unsigned n_components, const Visit &visit) {
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
      for (unsigned c = 0; c < n_components; ++c)
        visit(cell, node, c);
}

/// Among the first `n_components`.
double largest_rate(CaseRun &run, unsigned n_components) {
  const NodalField rates = rates_of(run);
  double largest = 0;
  for_each_value(run.solver.space, n_components, [&](CellIndex cell, unsigned node, unsigned c) {
    const double rate = rates(cell, node, c);
    largest = std::max(largest, std::isnan(rate) ? std::numeric_limits<double>::infinity() : std::abs(rate));
  });
  return run.solver.mesh.communicator().max(largest);
}

TEST(HangingFacesParallel, ChildrenShareOutTheirParentsVolume) {
  for (const unsigned dim : {2, 3}) {
    const std::string text = periodic_sector(dim) + bounded_by("slip wall") + rough_state(dim);
    const auto one = [](const Vector3 &, const FluidPoint &) { return 1.; };
    for (const unsigned degree : {1, 2}) // too low to integrate the Jacobian exactly
      EXPECT_NEAR(CaseRun(text, of_degree(degree), Communicator(), at_random(2)).integral(one),
                  CaseRun(text, of_degree(degree)).integral(one), 1e-14);
  }
}

TEST(HangingFacesParallel, UniformFlowStaysUniform) {
  const auto expect_uniform = [](const std::string &mesh, const Vector3 &velocity, const Settings &settings) {
    const bool is_3d = mesh.starts_with("set Dimension = 3");
    const std::string third = is_3d ? fmt::format(", {}", velocity[2]) : "";
    CaseRun run(mesh + bounded_by("far field") +
                    initial_state("1.2", fmt::format("{}, {}{}", velocity[0], velocity[1], third), "1"),
                settings + with_viscosity(1e-4), Communicator(), at_random(2, is_3d ? 0.1 : 0.3));
    run.advance_to(3 * run.solver.integrator->nominal_step());
    EXPECT_LT(run.largest([&](const Vector3 &, const FluidPoint &fluid) {
      return std::abs(fluid.density - 1.2) + norm(fluid.velocity - velocity) + std::abs(fluid.pressure - 1);
    }),
              1e-12)
        << mesh << settings.front();
  };
  const Settings rough_geometry{"Mesh/Geometry order = 4", "Mesh/Perturbation = 0.1"};
  for (unsigned degree = 1; degree <= highest_degree; ++degree)
    expect_uniform(curved_box(2, 3, false), {0.7, -0.4, 0}, of_degree(degree) + rough_geometry);
  for (unsigned degree = 1; degree <= 4; ++degree)
    expect_uniform(curved_box(3, 3, false), {0.7, -0.4, 0.2}, of_degree(degree) + rough_geometry);
  expect_uniform(periodic_sector(2), {0, 0, 0}, of_degree(3));
  expect_uniform(periodic_sector(3), {0, 0, 0.5}, of_degree(2));
  expect_uniform(cube_of_tetrahedra(), {0.7, -0.4, 0.2}, of_degree(2));
}

TEST(HangingFaces, ALiquidUnderPressureStaysAtRest) {
  for (const char *flux : {"Fluid/Face flux = hllc", "Fluid/Face flux = lax-friedrichs"}) {
    CaseRun run(curved_box(2, 4, true) +
                    "subsection Initial state\nset Pressure = 1e6\nset Temperature = 300\nend\n",
                {"Fluid/Equation of state = liquid", flux}, Communicator(), at_random(1));
    run.advance_to(3 * run.solver.integrator->nominal_step());
    EXPECT_LT(run.largest([](const Vector3 &, const FluidPoint &fluid) { return norm(fluid.velocity); }),
              1e-10);
  }
}

// At constant density and viscosity, a potential flow with Bernoulli's pressure keeps its mass and momentum.
// What is left must vanish with the degree, as it would not if a node or a vector were out of place.
TEST(HangingFacesParallel, PotentialFlowsBalanceAcrossTurnedFacesAndRotatedSeams) {
  const auto imbalance = [](const std::string &mesh, const Settings &u, unsigned degree) {
    const std::string w = u.size() == 3 ? u[2] : "0";
    CaseRun run(mesh + bounded_by("far field") +
                    initial_state("1", u[0] + ", " + u[1] + (u.size() == 3 ? ", " + w : ""),
                                  fmt::format("10 - 0.5*(({})^2 + ({})^2 + ({})^2)", u[0], u[1], w)),
                of_degree(degree) + with_viscosity(0.1), Communicator(), at_random(1));
    return largest_rate(run, 1 + u.size());
  };
  for (const Settings &u : {Settings{"(x - y)/(x^2 + y^2)", "(x + y)/(x^2 + y^2)"},
                            Settings{"0.3*x - y/(x^2 + y^2)", "0.3*y + x/(x^2 + y^2)", "-0.6*z"}})
    EXPECT_LT(imbalance(periodic_sector(u.size()), u, 7), 0.01 * imbalance(periodic_sector(u.size()), u, 3));
  // Polynomials of this degree hold the fluxes exactly.
  EXPECT_LT(imbalance(cube_of_tetrahedra(), {"x + y", "x - 0.3*y + z", "y - 0.7*z"}, 5), 1e-8);
}

std::vector<Settings> all_schemes() {
  return {of_degree(1), of_degree(2) + with_viscosity(0.1) + Settings{"Fluid/Face flux = roe"},
          of_degree(3) + with_artificial_viscosity() + Settings{"Fluid/Face flux = lax-friedrichs"}};
}

TEST(HangingFacesParallel, RatesOfARoughStateAddUpToNothing) {
  for (const unsigned dim : {2, 3})
    for (const Settings &scheme : all_schemes()) {
      CaseRun run(curved_box(dim, dim == 2 ? 6 : 3, true) + rough_state(dim), scheme, Communicator(),
                  at_random(2, 0.15));
      const NodalField rates = rates_of(run);
      std::array<long double, 5> sums{}, sizes{};
      for_each_value(run.solver.space, dim + 2, [&](CellIndex cell, unsigned node, unsigned c) {
        sums[c] += run.solver.space.node_volume(cell, node) * rates(cell, node, c);
        sizes[c] += run.solver.space.node_volume(cell, node) * std::abs(rates(cell, node, c));
      });
      const Communicator ranks;
      for (unsigned c = 0; c < dim + 2; ++c)
        EXPECT_NEAR(ranks.sum(static_cast<double>(sums[c])) / ranks.sum(static_cast<double>(sizes[c])), 0,
                    1e-14)
            << dim << "D, " << scheme.front() << ", component " << c;
    }
}

TEST(HangingFacesParallel, RatesDoNotDependOnTheRanks) {
  for (const unsigned dim : {2, 3})
    for (const Settings &scheme : all_schemes()) {
      const std::string text = periodic_sector(dim) + bounded_by("slip wall") + rough_state(dim);
      CaseRun divided(text, scheme, Communicator(), at_random(2, 0.15));
      CaseRun whole(text, scheme, Communicator(MPI_COMM_SELF), at_random(2, 0.15));
      const NodalField rates = rates_of(divided), expected = rates_of(whole);
      const double tolerance = 1e-12 * largest_rate(whole, dim + 2);
      std::size_t n_different = 0;
      for_each_value(divided.solver.space, dim + 2, [&](CellIndex cell, unsigned node, unsigned c) {
        const CellIndex same = whole.solver.mesh.find(divided.solver.mesh.id(cell));
        n_different += std::abs(rates(cell, node, c) - expected(same, node, c)) < tolerance ? 0 : 1;
      });
      EXPECT_EQ(n_different, 0) << dim << "D, " << scheme.front();
    }
}

/// A flow whose formulas in x, y, z and t solve the equations.
struct ExactFlow {
  std::string density, velocity;
  Settings equations;
  double end_time;

  // Of the density, or of the velocity if the density is constant.
  // Each mesh is refined at random anew, so that the share of hanging faces does not fall with the cells'
  // size. In 3D an eighth of the box keeps the test quick.
  double error(unsigned dim, unsigned cells, unsigned degree) const {
    CaseRun run(curved_box(dim, cells, dim == 2) + (dim == 2 ? "" : bounded_by("far field")) +
                    initial_state(density, velocity + (dim == 2 ? "" : ", 0"), "1"),
                of_degree(degree) + equations +
                    (dim == 2 ? Settings{} : Settings{"Mesh/Upper corner = 0.5, 0.5, 0.5"}),
                Communicator(), at_random(1, dim == 2 ? 0.3 : 0.1));
    run.advance_to(end_time);
    return std::sqrt(run.integral([&](const Vector3 &x, const FluidPoint &fluid) {
      const FluidPoint exact = run.settings.initial_state->at(x, end_time);
      return std::pow(density == "1" ? norm(fluid.velocity - exact.velocity) : fluid.density - exact.density,
                      2);
    }));
  }

  void expect_design_order(unsigned dim, unsigned cells, unsigned degree) const {
    const double order = std::log2(error(dim, cells, degree) / error(dim, 2 * cells, degree));
    ::testing::Test::RecordProperty(fmt::format("order_of_degree_{}_in_{}D", degree, dim),
                                    fmt::format("{:.2f}", order));
    EXPECT_GE(order, degree + 0.5) << dim << "D, degree " << degree;
  }
};

TEST(HangingFaces, DensityWaveConvergesAtTheDesignOrder) {
  const ExactFlow wave{"1 + 0.2*sin(2*pi*(x + y + z - 3*t))", "1.7, 1.3", {}, 0.05};
  for (unsigned degree = 1; degree <= 4; ++degree)
    wave.expect_design_order(2, degree == 1 ? 32 : 12, degree);
  wave.expect_design_order(3, 4, 3);
}

// So weak that the heat of friction does not matter.
TEST(HangingFaces, ShearWaveDecaysAtTheDesignOrder) {
  const auto shear_wave = [](unsigned dim) {
    const std::string speed = fmt::format("1e-6*sin(2*pi*(x + y + z))*exp(-0.01*{}*(2*pi)^2*t)", dim);
    return ExactFlow{"1", speed + ", -" + speed, with_viscosity(0.01), 0.02};
  };
  for (unsigned degree = 1; degree <= 4; ++degree)
    shear_wave(2).expect_design_order(2, degree == 1 ? 24 : degree == 2 ? 12 : 8, degree);
  shear_wave(3).expect_design_order(3, 4, 2);
}

// Harder than a common step, which is half of what the coarse cells could take.
TEST(HangingFaces, SmallDisturbancesDecayWithEachCellAtItsLargestStep) {
  for (const Settings &equations : {Settings{"Fluid/Equations = euler"}, with_viscosity(1)})
    for (const auto &[dim, degree] : {std::pair{2U, 1U}, {2, 2}, {2, 3}, {2, 5}, {2, 7}, {3, 1}, {3, 2}}) {
      const std::string third = dim == 3 ? ", 0" : "";
      CaseRun run(
          curved_box(dim, dim == 2 ? 5 : 3, true) +
              initial_state("1", "1 + 1e-6*sin(500*x*y), 0.3" + third, "1 + 1e-6*sin(900*x*y + 77*x + 50*z)"),
          equations + of_degree(degree) +
              Settings{dim == 2 ? "Mesh/Mapping = x, y" : "Mesh/Mapping = x, y, z"},
          Communicator(), at_random(1, 0.4));
      const auto energy = [](const Vector3 &, const FluidPoint &fluid) {
        return std::pow(fluid.pressure - 1, 2) / 1.4 + std::pow(norm(fluid.velocity - Vector3{1, 0.3, 0}), 2);
      };
      const double first_energy = run.integral(energy);
      FluidState &state = run.solver.state;
      std::vector<Simd> steps = state.wave_rates;
      for (Simd &step : steps)
        step = stability_limit(RungeKuttaScheme::third_order, degree) / step;
      RungeKutta scheme(RungeKuttaScheme::third_order, run.solver.space);
      for (unsigned n = 0; n < 200; ++n)
        std::swap(state, scheme.advance_in_pseudo_time(*run.solver.fluid, state, steps.data()));
      EXPECT_LT(run.integral(energy), first_energy)
          << dim << "D, degree " << degree << ", " << equations.front();
    }
}

TEST(HangingFacesParallel, AStrongBlastStaysPositiveAndKeepsMassAndEnergy) {
  const auto mass = [](const Vector3 &, const FluidPoint &fluid) { return fluid.density; };
  const auto energy = [](const Vector3 &, const FluidPoint &fluid) {
    return fluid.pressure / 0.4 + 0.5 * fluid.density * dot(fluid.velocity, fluid.velocity);
  };
  for (const auto &[dim, scheme] :
       {std::pair{2U, of_degree(1)}, std::pair{2U, of_degree(3)}, std::pair{2U, of_degree(5)},
        std::pair{2U, of_degree(2) + with_artificial_viscosity()}, std::pair{3U, of_degree(2)}}) {
    SCOPED_TRACE(fmt::format("{}D, {}", dim, scheme.back()));
    const double ambient = scheme.size() == 1 ? 0.01 : 100; // artificial viscosity needs that on any mesh
    CaseRun run(curved_box(dim, dim == 2 ? 8 : 4, false) + bounded_by("slip wall") +
                    initial_state("if(x > 0.7, 0.01, 1)", dim == 2 ? "0, 0" : "0, 0, 0",
                                  fmt::format("if(x^2 + y^2 + z^2 < 0.2, 1e4, {})", ambient)),
                scheme, Communicator(), at_random(1));
    const double first_mass = run.integral(mass), first_energy = run.integral(energy);
    run.advance_to(0.008);
    EXPECT_NEAR(run.integral(mass) / first_mass, 1, 1e-13);
    EXPECT_NEAR(run.integral(energy) / first_energy, 1, 1e-13);
    EXPECT_LT(run.largest([](const Vector3 &, const FluidPoint &fluid) {
      return -std::min(fluid.density, fluid.pressure);
    }),
              0);
    EXPECT_LE(run.solver.clock.rejected_steps, run.solver.clock.steps / 20);
  }
}

TEST(HangingFaces, AShockTubeGainsFromRefinementAtRandom) {
  const testing::ExactRiemann riemann({1, 0, 1}, {0.125, 0, 0.1});
  const std::string text = with_mesh(2, "set Upper corner = 1, 0.075\nset Cells = 40, 3") +
                           bounded_by("slip wall") +
                           initial_state("if(x < 0.5, 1, 0.125)", "0, 0", "if(x < 0.5, 1, 0.1)");
  for (const Settings &scheme : {of_degree(1), of_degree(3), of_degree(2) + with_artificial_viscosity()}) {
    const auto error = [&](const CaseRun::Refinement &refine) {
      CaseRun run(text, scheme, Communicator(), refine);
      run.advance_to(0.2);
      return run.integral([&](const Vector3 &x, const FluidPoint &fluid) {
        return std::abs(fluid.density - riemann.at((x[0] - 0.5) / 0.2).density);
      });
    };
    EXPECT_LT(error(at_random(1, 0.5)), error({})) << scheme.back();
  }
}

} // namespace
} // namespace khamsin::internal
