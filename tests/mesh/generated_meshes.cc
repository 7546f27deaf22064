#include "mesh_checks.h"

#include <support/meshes.h>

#include <khamsin/internal/mesh/geometry/cell_validity.h>
#include <khamsin/internal/mesh/sources/face_connection.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <numbers>

namespace khamsin::internal {
namespace {

using std::numbers::pi;
using testing::boundary_face_centres;
using testing::expect_faces_match;
using testing::expect_refused;
using testing::make_mesh;
using testing::periodic_in_2d;
using testing::periodic_in_3d;

TEST(ParallelBox, KeepsItsVolumeAndPlaneSidesWhenGradedAndPerturbed) {
  const auto mesh =
      make_mesh(3, "set Lower corner = -1, 0, 2\nset Upper corner = 1, 3, 2.5\nset Cells = 4, 3, 2\n"
                   "set Grading = 5, 1, 0.5\nset Perturbation = 0.2\nset Refinements = 1");
  EXPECT_NEAR(mesh->volume(), 3, 1e-14);
  EXPECT_FALSE(mesh->topology().geometry(0).is_affine());
  expect_faces_match(*mesh);
  const std::array names{"left", "right", "bottom", "top", "back", "front"};
  const std::array planes{-1., 1., 0., 3., 2., 2.5};
  for (unsigned side = 0; side < 6; ++side)
    for (const Vector3 &centre : boundary_face_centres(*mesh, names[side]))
      EXPECT_NEAR(centre[side / 2], planes[side], 1e-15);
}

TEST(Box, GradingIsTheRatioOfLastToFirstWidth) {
  const auto mesh =
      make_mesh(2, "set Cells = 4, 1\nset Upper corner = 15, 1\nset Grading = 8, 3\nset Depth = 2");
  for (CellId cell = 0; cell < 4; ++cell)
    EXPECT_NEAR(mesh->topology().geometry(cell).volume(), 1U << cell, 1e-14);
  EXPECT_NEAR(mesh->volume(), 30, 1e-14);
}

TEST(ParallelBox, IsPeriodicWithOneOrTwoCellsAcross) {
  for (const char *cells : {"1, 1, 1", "2, 1, 3", "2, 2, 2"})
    for (const unsigned refinements : {0, 1}) {
      const auto mesh =
          make_mesh(3, periodic_in_3d + fmt::format("set Cells = {}\nset Refinements = {}\n"
                                                    "set Perturbation = 0.2\nset Grading = 2, 1, 3",
                                                    cells, refinements));
      expect_faces_match(*mesh);
      EXPECT_TRUE(mesh->coarse().boundary_names.empty());
      EXPECT_EQ(mesh->coarse().periodic_names.size(), 6);
      for (const Isometry &transform : mesh->coarse().transforms)
        EXPECT_FALSE(transform.turns());
    }
}

TEST(Box, ALargeOneHasFewCoarseCells) {
  const auto mesh =
      make_mesh(2, "set Cells = 200, 100\nset Upper corner = 2, 1\nset Periodic = bottom : top");
  EXPECT_EQ(mesh->n_global_cells(), 20000);
  EXPECT_EQ(mesh->coarse().cell_faces.size(), 1250);
  for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
    ASSERT_TRUE(mesh->geometry(cell).is_affine() && std::abs(mesh->geometry(cell).volume() - 1e-4) < 1e-16);
}

TEST(Box, MayLieFarFromTheOrigin) {
  const auto mesh = make_mesh(3, "set Lower corner = 1000.1, 2000.1, 3000.1\n"
                                 "set Upper corner = 1000.101, 2000.101, 3000.101\nset Cells = 5, 5, 5\n" +
                                     periodic_in_3d);
  EXPECT_NEAR(mesh->volume(), 1e-9, 1e-17);
}

TEST(Box, MappedToASectorIsPeriodicByRotation) {
  for (const double degrees : {37., 90., 180., 270.}) {
    const double angle = degrees * pi / 180;
    const auto mesh = make_mesh(
        3,
        fmt::format("set Cells = 2, 6, 2\nset Geometry order = 6\nset Periodic = bottom : top, back : front\n"
                    "set Mapping = 3 + (1 + x) * cos({0} * y), (1 + x) * sin({0} * y), z",
                    angle));
    expect_faces_match(*mesh);
    EXPECT_NEAR(mesh->volume(), 1.5 * angle, 1e-10);
    // The square section also fits when spun about its normal, which is not what is meant.
    const Vector3 image = mesh->coarse().transforms[1]({4, 0, 0.25});
    EXPECT_LT(norm(image - Vector3{3 + std::cos(angle), std::sin(angle), 0.25}), 1e-14) << degrees;
  }
}

TEST(ParallelBox, AcceptsValidCellsWhoseStraightHullsAreInverted) {
  // Between its vertices, each cell of this thin, sheared arch has a negative volume.
  for (const unsigned dim : {2, 3}) {
    const auto mesh = make_mesh(
        dim,
        fmt::format(
            "set Cells = 1, 2{}\nset Geometry order = 4\nset Refinements = 1\n"
            "set Mapping = x - 0.5 + 0.4 * y * (1 - 2 * x), 0.01 * y + (x - 0.5 + 0.4 * y * (1 - 2 * x))^2{}",
            dim == 3 ? ", 1" : "", dim == 3 ? ", z" : ""));
    EXPECT_NEAR(mesh->volume(), 0.006, 1e-14);
  }
}

TEST(ParallelBox, RefusesBadSettings) {
  expect_refused(2, "set Cells = 2, 2, 2", "needs 2 numbers");
  expect_refused(2, "set Cells = 2.5, 2", "whole number");
  expect_refused(2, "set Upper corner = 1, 0", "Its y must be greater");
  expect_refused(3, "set Cells = 1e6, 1e6, 1e6", "the limit is");
  expect_refused(3, "set Refinements = 15", "the limit is");
  expect_refused(2, "set Mapping = x + t, y", "cannot move");
  expect_refused(2, "set Mapping = 1 / x, y", "no finite value at (0, 0)");
  expect_refused(2, "set Cells = 3, 1\nset Mapping = x, y + 0 * sqrt(abs(x - 0.9) - 0.05)",
                 "no finite value");
  expect_refused(2, "set Mapping = -x, y", "inverted or degenerate in the cell near (-0.5, 0.5)");
  expect_refused(2, "set Periodic = left", "not a pair");
  expect_refused(2, "set Periodic = left : rigth", "no boundary 'rigth'");
  expect_refused(2, "set Periodic = left : right, top : LEFT", "listed twice");
  expect_refused(2, "set Cells = 2, 3\nset Periodic = left : top", "has 3 faces but 'top' has 2");
  expect_refused(2, periodic_in_2d + "set Mapping = x, y * (1 + x)", "No translation or rotation");
  expect_refused(2, periodic_in_2d + "set Mapping = x + 0.1 * x * y * (1 - y), y",
                 "No translation or rotation");
  expect_refused(2, "set File = a.msh", "Source = gmsh");
}

TEST(CellValidity, FindsAFoldBetweenTheNodes) {
  // The determinant is (x - 0.3)^2 + (y + 0.2)^2 + gap.
  const std::vector<double> points = gauss_lobatto(4).points;
  for (const unsigned dim : {2, 3})
    for (const double gap : {-2e-3, 2e-3}) {
      std::vector<Vector3> nodes;
      for (unsigned node = 0; node < power(4, dim); ++node) {
        const double x = points[node % 4], y = points[node / 4 % 4];
        nodes.push_back({std::pow(x - 0.3, 3) / 3 + x * ((y + 0.2) * (y + 0.2) + gap), y,
                         dim == 3 ? points[node / 16] : 0});
      }
      EXPECT_EQ(is_inverted(CellGeometry(dim, 3, nodes), dim), gap < 0);
    }
}

TEST(Boundaries, AFaceIsDescribedByItsPlace) {
  EXPECT_EQ(describe_boundary_face(make_mesh(2, "set Periodic = left : right")->coarse(), 1),
            "the face near (0.5, 1)");
}

TEST(ParallelBodies, VolumesConvergeWithOrder) {
  struct Case {
    unsigned dim;
    const char *settings;
    double volume;
  };
  for (const auto &[dim, settings, volume] :
       {Case{2, "cylinder\nset Part = whole", 3 * pi}, Case{2, "cylinder", 1.5 * pi},
        Case{2, "cylinder\nset Part = quarter", 0.75 * pi},
        Case{3, "cylinder\nset Span = 2\nset Periodic = back : front", 3 * pi},
        Case{3, "sphere\nset Part = whole", 28 * pi / 3}, Case{3, "sphere", 14 * pi / 3},
        Case{3, "sphere\nset Part = quarter", 7 * pi / 6}}) {
    double previous_error = 1;
    for (const unsigned order : {1, 2, 3, 4}) {
      const auto mesh = make_mesh(dim, fmt::format("set Cells = 4, 2\nset Source = {}", settings), order);
      const double error = std::abs(mesh->volume() / volume - 1);
      EXPECT_LT(error, previous_error / 10) << settings << ", order " << order;
      previous_error = error;
      EXPECT_EQ(testing::count_disagreeing_faces(*mesh), 0);
      expect_faces_match(*mesh);
    }
  }
}

TEST(Bodies, BoundariesLieWhereTheirNamesSay) {
  const auto mesh = make_mesh(3,
                              "set Source = sphere\nset Part = quarter\nset Radius = 2\nset Cells = 4, 3\n"
                              "set Upstream distance = 0.5\nset Lateral distance = 2",
                              6);
  EXPECT_EQ(mesh->coarse().boundary_names.size(), 4);
  for (const Vector3 &x : boundary_face_centres(*mesh, "wall"))
    EXPECT_NEAR(norm(x), 2, 1e-8);
  for (const Vector3 &x : boundary_face_centres(*mesh, "inflow")) // the conic through (-2.5, 0) and (0, 4)
    EXPECT_NEAR(norm(x) - 0.6 * x[0], 4, 1e-7);
  for (const Vector3 &x : boundary_face_centres(*mesh, "outflow"))
    EXPECT_NEAR(x[0], 0, 1e-15);
  for (const Vector3 &x : boundary_face_centres(*mesh, "symmetry"))
    EXPECT_NEAR(std::min(x[1], x[2]), 0, 1e-15);

  const auto whole = make_mesh(3,
                               "set Source = cylinder\nset Part = whole\nset Cells = 4, 2, 3\nset Span = 3\n"
                               "set Downstream distance = 3",
                               6);
  for (const Vector3 &x : boundary_face_centres(*whole, "outflow"))
    EXPECT_NEAR(std::hypot(x[0], x[1]) - 0.5 * x[0], 2, 1e-6);
  for (const Vector3 &x : boundary_face_centres(*whole, "back"))
    EXPECT_NEAR(x[2], -1.5, 1e-15);
}

TEST(ParallelBodies, WallCellsMayBeAThousandTimesLongerThanHigh) {
  for (const auto &[dim, source] : {std::pair{2U, "cylinder"}, {3U, "cylinder"}, {3U, "sphere"}}) {
    const auto mesh = make_mesh(dim,
                                fmt::format("set Source = {}\nset Part = quarter\nset Cells = 4, 10\n"
                                            "set Upstream distance = 0.3\nset Lateral distance = 1\n"
                                            "set First cell height = 1e-4\nset Refinements = 1",
                                            source),
                                2);
    expect_faces_match(*mesh);
    double first_height = 1;
    for (const Vector3 &x : mesh->coarse().vertices)
      if (x[1] == 0 && (x[2] == 0 || source[0] == 'c') && x[0] < -1)
        first_height = std::min(first_height, -1 - x[0]);
    EXPECT_NEAR(first_height, 1e-4, 1e-15);
  }
}

TEST(Bodies, RefuseBadSettings) {
  expect_refused(2, "set Source = sphere", "Dimension = 3");
  expect_refused(2, "set Source = cylinder\nset Cells = 5, 4", "must be even");
  expect_refused(3, "set Source = sphere\nset Cells = 4, 4, 4", "two numbers");
  expect_refused(3, "set Source = sphere\nset Cells = 1e4, 1e4", "the limit is");
  expect_refused(2, "set Source = cylinder\nset Cells = 4, 4\nset First cell height = 0.3", "at most 0.25");
  expect_refused(2, "set Source = cylinder\nset Cells = 4, 1\nset First cell height = 0.3", "One layer");
  expect_refused(2, "set Source = cylinder\nset First cell height = 1e-20", "round-off");
}

} // namespace
} // namespace khamsin::internal
