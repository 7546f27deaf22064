#include "projection_case.h"

#include <support/gmsh_meshes.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

namespace khamsin::internal {
namespace {

CellIndex cell_nearest_to(const Mesh &mesh, const Vector3 &point) {
  CellIndex best = 0;
  for (CellIndex cell = 1; cell < mesh.n_owned_cells(); ++cell)
    if (norm(mesh.geometry(cell).centre() - point) < norm(mesh.geometry(best).centre() - point))
      best = cell;
  return best;
}

TEST(KernelAxes, AreTheRootOfTheJacobianTimesItsTranspose) {
  const ProjectionCase c({3, "set Mapping = x + 3e-4 * y, 1e-3 * y - 0.2 * z, z + 0.1 * x\n"});
  const Matrix3 axes = c.projector.kernel_axes(0, {0.3, -0.2, 0.7}), &jacobian = c.mesh->geometry(0).axes();
  EXPECT_LT(matrix_distance(axes * axes, jacobian * transpose(jacobian)), 1e-11);
  EXPECT_NEAR(determinant(axes) / determinant(jacobian), 1, 1e-11);
}

TEST(KernelAxes, AreAveragedAtVertices) {
  const ProjectionCase c({2, "set Cells = 2, 1\nset Grading = 3, 1\n"}); // widths 1/4 and 3/4
  const CellIndex narrow = cell_nearest_to(*c.mesh, {});
  for (const auto &[x, semi_axis] : {std::pair{-1., 0.125}, {0., 0.1875}, {1., 0.25}})
    EXPECT_LT(
        matrix_distance(c.projector.kernel_axes(narrow, {x, 0.4, 0}), {{{semi_axis, 0, 0}, {0, 0.5, 0}, {}}}),
        1e-14);
}

TEST(KernelAxes, FollowTheScaleFactors) {
  const std::string mesh = "set Upper corner = 2, 8, 4\n";
  const ProjectionCase scaled({3, mesh, "set Kernel scale factors = 0.5, 1.5, 2\n"});
  EXPECT_LT(matrix_distance(scaled.projector.kernel_axes(0, {}), {{{2, 0, 0}, {0, 2, 0}, {0, 0, 3}}}), 1e-13);
  const ProjectionCase ball({3, mesh, "set Isotropic kernel = true\n"});
  EXPECT_LT(matrix_distance(ball.projector.kernel_axes(0, {}), 2. * Matrix3::identity()), 1e-13);
}

// The setting of Ching & Ihme (2021), figure 4, with values from a separate program.
TEST(KernelQuadratureError, MatchesTheTable) {
  const std::array exponents{2, 4, 9, 10};
  const std::vector<std::pair<unsigned, std::array<double, 4>>> table{{3, {2.2e-2, 1.3e-1, 3.8e-1, 4.2e-1}},
                                                                      {7, {2.6e-3, 2.4e-4, 3.7e-3, 5.9e-3}},
                                                                      {11, {5.8e-4, 3.5e-5, 1.0e-5, 1.9e-5}}};
  std::vector<Vector3> points;
  for (int i = -5; i <= 5; ++i)
    for (int j = -5; j <= 5; ++j)
      points.push_back({0.2 * i, 0.2 * j, 0});
  for (const auto &[n_points, errors] : table)
    for (std::size_t i = 0; i < exponents.size(); ++i) {
      const ProjectionCase c(
          {2, "set Cells = 3, 3\nset Upper corner = 3, 3\n",
           fmt::format("set Rescaling = none\nset Kernel exponent = {}\nset Quadrature order = {}\n",
                       exponents[i], 2 * n_points - 2)});
      double sum = 0;
      for (const double integral :
           c.projector.rescaled_integrals(cell_nearest_to(*c.mesh, {1.5, 1.5, 0}), points))
        sum += std::abs(integral - 1);
      EXPECT_NEAR(sum / 121, errors[i], 0.1 * errors[i]) << n_points << " points, alpha " << exponents[i];
    }
}

TEST(KernelRescaling, IsTwoAtAWallAndFourInACorner) {
  for (const char *coupling : {"", "set Rescaling = exact\n"}) {
    const ProjectionCase c({2, "set Cells = 10, 10\n", coupling});
    const std::vector<Vector3> points{{1, 1, 0}, {-1, 1, 0}, {-1, -1, 0}};
    const std::vector<double> factors = c.projector.rescaling_factors(cell_nearest_to(*c.mesh, {}), points);
    EXPECT_NEAR(factors[0], 1, 0.01);
    EXPECT_NEAR(factors[1], 2, 0.02);
    EXPECT_NEAR(factors[2], 4, 0.04);
    EXPECT_EQ(c.projector.counts().polynomial + c.projector.counts().exact, *coupling == '\0' ? 36 : 100);
  }
}

TEST(KernelRescaling, TreatsACurvedOrFacetedSymmetryBoundaryAsAWall) {
  for (const unsigned order : {1, 3}) {
    const std::string mesh =
        fmt::format("set Lower corner = 1, 0\nset Upper corner = 2, 1\nset Cells = 3, 4\n"
                    "set Mapping = x * cos(y), x * sin(y)\nset Periodic = bottom : top\n"
                    "set Geometry order = {}\n",
                    order);
    ProjectionCase wall({2, mesh}), symmetry({2, mesh, "", {"left", "right"}});
    for (ProjectionCase *c : {&wall, &symmetry}) {
      c->add_random(5);
      c->project();
    }
    EXPECT_LT(symmetry.distance_from(wall), 1e-14);
  }
}

bool touches_a_wall(const Mesh &mesh, CellIndex cell) {
  for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
    if (mesh.face(cell, face).at_boundary())
      return true;
  return false;
}

// 10,000 random parcels, equally many in each cell. Returns the counts of polynomial rescaling.
ProjectionCounts expect_accurate_rescaling(unsigned dim, const std::string &mesh) {
  ProjectionCounts counts;
  for (const auto &[rescaling, tolerance] : {std::pair{"exact", 1e-13}, {"polynomial", 1e-3}}) {
    ProjectionCase c({dim, mesh, fmt::format("set Rescaling = {}\n", rescaling)});
    const std::size_t per_cell = 10000 / c.mesh->n_global_cells() + 1;
    std::array<double, 5> sums{}; // error and count, the same for wall cells, and the signed error
    for (CellIndex cell = 0; cell < c.mesh->n_owned_cells(); ++cell)
      for (const double integral : c.projector.rescaled_integrals(cell, c.random_points(cell, per_cell))) {
        for (unsigned first = 0; first < (touches_a_wall(*c.mesh, cell) ? 4 : 2); first += 2) {
          sums[first] += std::abs(integral - 1);
          sums[first + 1] += 1;
        }
        sums[4] += integral - 1;
      }
    c.mesh->communicator().sum_each(sums);
    EXPECT_LT(sums[0] / sums[1], tolerance) << rescaling;
    EXPECT_LT(sums[2] / sums[3], tolerance) << rescaling << ", wall cells";

    for (CellIndex cell = 0; cell < c.mesh->n_owned_cells(); ++cell)
      for (const Vector3 &point : c.random_points(cell, per_cell))
        c.add(cell, point, {1, 2, 3, 4, 5});
    c.project();
    for (unsigned i = 0; i < dim + 2; ++i)
      EXPECT_NEAR(c.received(i) / c.given(i) - 1, sums[4] / sums[1], 1e-13) << rescaling;
    counts = c.projector.counts();
  }
  return counts;
}

TEST(KernelRescalingParallel, OnSquares) {
  const ProjectionCounts counts = expect_accurate_rescaling(2, "set Cells = 10, 10\n");
  EXPECT_EQ(counts.not_rescaled, 64);
  EXPECT_EQ(counts.polynomial, 36);
}

TEST(KernelRescalingParallel, OnPerturbedHexahedra) {
  EXPECT_GT(expect_accurate_rescaling(3, "set Cells = 4, 4, 4\nset Perturbation = 0.25\n").polynomial, 0);
}

TEST(KernelRescalingParallel, OnUnstructuredMeshes) {
  expect_accurate_rescaling(2, khamsin::testing::gmsh_disc(3, 0.3));
  expect_accurate_rescaling(2, khamsin::testing::gmsh_rectangle(khamsin::testing::Elements::triangles));
  expect_accurate_rescaling(3, khamsin::testing::gmsh_tetrahedra(1));
}

TEST(KernelRescalingParallel, OnCurvedCellsOfAspectRatio1000) {
  const std::string cylinder = "set Source = cylinder\nset Cells = 16, 24\nset First cell height = 1.96e-4\n";
  EXPECT_GT(expect_accurate_rescaling(2, cylinder).exact, 0);
  const std::string sphere =
      "set Source = sphere\nset Part = quarter\nset Cells = 4, 12\nset First cell height = 4e-4\n";
  EXPECT_GT(expect_accurate_rescaling(3, sphere).exact, 0);
}

// One parcel in the middle of a row of unit cells.
TEST(SourceDiffusionParallel, AddsTheVarianceOfItsLength) {
  for (const unsigned dim : {2, 3})
    for (unsigned axis = 0; axis < dim; ++axis) {
      std::array<unsigned, 3> cells{1, 1, 1};
      cells[axis] = 21;
      const std::string list = dim == 2 ? fmt::format("{}, {}\n", cells[0], cells[1])
                                        : fmt::format("{}, {}, {}\n", cells[0], cells[1], cells[2]);
      const std::string mesh = fmt::format("set Cells = {0}set Upper corner = {0}", list);
      std::array<double, 2> second{}, fourth{};
      for (const unsigned i : {0, 1}) {
        ProjectionCase c(
            {dim, mesh, fmt::format("set Rescaling = exact\nset Diffusion length = {}\n", 1.5 * i)});
        for (CellIndex cell = 0; cell < c.mesh->n_owned_cells(); ++cell)
          if (std::abs(c.mesh->geometry(cell).centre()[axis] - 10.5) < 0.1)
            c.add(cell, {0.3, -0.2, dim == 3 ? 0.4 : 0}, {1, 1, 1, 1, 1});
        c.project();
        EXPECT_NEAR(c.received(dim), 1, 1e-13);
        const double mean = c.moment(dim, [&](const Vector3 &x) { return x[axis]; });
        second[i] = c.moment(dim, [&](const Vector3 &x) { return std::pow(x[axis] - mean, 2); });
        fourth[i] = c.moment(dim, [&](const Vector3 &x) { return std::pow(x[axis] - mean, 4); });
      }
      EXPECT_NEAR(second[1] - second[0], 2.25, 0.01 * 2.25);
      EXPECT_NEAR(fourth[1] / (second[1] * second[1]), 3, 0.1); // a Gaussian's kurtosis
    }
}

TEST(SourceDiffusionParallel, ConservesAndSmoothsOnThinCurvedAndPeriodicCells) {
  const std::vector<std::pair<std::string, bool>> meshes{
      {"set Source = cylinder\nset Cells = 16, 16\nset First cell height = 1.96e-4\n", true},
      {"set Cells = 3, 4\nset Perturbation = 0.3\nset Periodic = left : right, bottom : top\n", false}};
  for (const auto &[mesh, is_thin] : meshes) {
    ProjectionCase rough({2, mesh, "set Kernel = delta\n", {}, 1});
    ProjectionCase smooth({2, mesh, "set Kernel = delta\nset Diffusion length = 0.2\n", {}, 1});
    for (ProjectionCase *c : {&rough, &smooth}) {
      c->add_random(1);
      c->project();
    }
    for (unsigned i = 0; i < 4; ++i)
      EXPECT_NEAR(smooth.received(i) / smooth.given(i), 1, 1e-13);
    EXPECT_EQ(smooth.projector.counts().diffusion_limited > 0, is_thin);

    const auto extreme = [](const ProjectionCase &c, double sign) {
      double most = -Range::unbounded;
      for (CellIndex cell = 0; cell < c.mesh->n_owned_cells(); ++cell)
        for (unsigned node = 0; node < c.space.nodes_per_cell(); ++node)
          most = std::max(most, sign * c.density.values(cell, node, 2));
      return sign * c.mesh->communicator().max(most);
    };
    EXPECT_GT(extreme(smooth, -1), 0);
    EXPECT_LT(extreme(smooth, 1), 0.5 * extreme(rough, 1));
  }
}

} // namespace
} // namespace khamsin::internal
