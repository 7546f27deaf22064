#include "mesh_checks.h"

#include <support/meshes.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <numbers>

namespace khamsin::testing {
namespace {

constexpr double circle_area = std::numbers::pi, ball_volume = 4 * std::numbers::pi / 3;

std::string generator(const std::string &name, const std::string &arguments) {
  return fmt::format("set Source = generator\nset Generator = {}\nset Arguments = {}\n", name, arguments);
}

struct GeneratedShape {
  unsigned dim;
  const char *name;
  const char *arguments;
  double volume; ///< 0 if there is no closed form
};

void expect_volumes(const std::vector<GeneratedShape> &shapes, const std::string &settings,
                    double tolerance) {
  for (const auto &[dim, name, arguments, volume] : shapes) {
    SCOPED_TRACE(fmt::format("{} in {}D", name, dim));
    std::unique_ptr<internal::Mesh> mesh;
    EXPECT_NO_THROW(mesh = make_mesh(dim, generator(name, arguments) + settings));
    if (!mesh)
      continue;
    expect_faces_match(*mesh);
    EXPECT_NEAR(mesh->volume(), volume > 0 ? volume : mesh->volume(), tolerance * volume);
  }
}

TEST(GridGenerators, StraightMeshesHaveTheirVolumes) {
  expect_volumes({{2, "hyper_cube", "", 1},
                  {3, "subdivided_hyper_cube", "2 : -1 : 2", 27},
                  {2, "hyper_rectangle", "0, 0 : 2, sqrt(9) : true", 6},
                  {3, "subdivided_hyper_rectangle", "1, 2, 3 : 0, 0, 0 : 2, 3, 4", 24},
                  {2, "subdivided_hyper_rectangle", "0.5, 1.5; 1, 1, 1 : 0, 0 : 2, 3", 6},
                  {3, "subdivided_hyper_cube_with_simplices", "2", 1},
                  {2, "subdivided_hyper_rectangle_with_simplices", "2, 1 : 0, 0 : 2, 3", 6},
                  {3, "simplex", "0, 0, 0; 1, 0, 0; 0, 2, 0; 0, 0, 3", 1},
                  {2, "general_cell", "0, 0; 2, 0; 0, 1; 1, 1", 1.5},
                  {2, "parallelogram", "2, 0; 1, 3", 6},
                  {3, "parallelepiped", "2, 0, 0; 1, 3, 0; 1, 1, 1", 6},
                  {2, "subdivided_parallelepiped", "2, 3 : 2, 0; 1, 3", 6},
                  {2, "cheese", "2, 1", 13},
                  {2, "enclosed_hyper_cube", "", 9},
                  {3, "hyper_cross", "1, 2, 0, 0, 0, 3", 7},
                  {3, "hyper_L", "", 7},
                  {2, "GridGenerator::subdivided_hyper_l", "4, 4 : 0, 0 : 4, 4 : -1, 2", 14},
                  {2, "hyper_cube_slit", "", 1},
                  {2, "airfoil", "NACA : 0012", 0},
                  {3, "moebius", "12 : 2 : 4 : 1", 0}},
                 "", 1e-13);
}

TEST(GridGenerators, CurvedMeshesFollowTheirManifoldsIn2D) {
  expect_volumes({{2, "hyper_ball", "1, 2 : 3", 9 * circle_area},
                  {2, "hyper_ball_balanced", "", circle_area},
                  {2, "half_hyper_ball", "", circle_area / 2},
                  {2, "quarter_hyper_ball", " : 2", circle_area},
                  {2, "hyper_shell", "0, 0 : 1 : 2 : 3", 3 * circle_area},
                  {2, "half_hyper_shell", "0, 0 : 1 : 2", 1.5 * circle_area},
                  {2, "quarter_hyper_shell", "0, 0 : 1 : 3", 2 * circle_area},
                  {2, "eccentric_hyper_shell", "0.2, 0 : 0, 0 : 1 : 2 : 8", 3 * circle_area},
                  {2, "concentric_hyper_shells", "0, 0 : 1 : 2 : 3", 3 * circle_area},
                  {2, "cylinder", "", 4},
                  {2, "truncated_cone", "", 3},
                  {2, "hyper_cube_with_cylindrical_hole", "", 1 - circle_area / 16},
                  {2, "plate_with_a_hole", "", 24 - 0.16 * circle_area},
                  {2, "channel_with_cylinder", "", 2.2 * 0.41 - 0.0025 * circle_area}},
                 "set Geometry order = 7\nset Refinements = 1", 1e-11);
}

TEST(GridGenerators, CurvedMeshesFollowTheirManifoldsIn3D) {
  expect_volumes({{3, "hyper_ball", "", ball_volume},
                  {3, "half_hyper_ball", "", ball_volume / 2},
                  {3, "quarter_hyper_ball", "", ball_volume / 8},
                  {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 6", 7 * ball_volume},
                  {3, "half_hyper_shell", "0, 0, 0 : 1 : 2", 3.5 * ball_volume},
                  {3, "quarter_hyper_shell", "0, 0, 0 : 1 : 2", 7 * ball_volume / 8},
                  {3, "cylinder", "2 : 3", 24 * circle_area},
                  {3, "truncated_cone", "", 3.5 * circle_area / 3},
                  {3, "hyper_cube_with_cylindrical_hole", "", 0.5 - circle_area / 32},
                  {3, "cylinder_shell", "2 : 1 : 2 : 6 : 1", 6 * circle_area},
                  {3, "torus", "2 : 0.5", circle_area * circle_area}},
                 "set Geometry order = 6", 1e-5);
}

TEST(LongGridGenerators, DISABLED_LargerCurvedMeshesFollowTheirManifolds) {
  expect_volumes(
      {{3, "hyper_ball_balanced", "", ball_volume},
       {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 12", 7 * ball_volume},
       {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 96", 7 * ball_volume},
       {3, "eccentric_hyper_shell", "0.2, 0, 0 : 0, 0, 0 : 1 : 2 : 6", 7 * ball_volume},
       {3, "concentric_hyper_shells", "0, 0, 0 : 1 : 2 : 2", 7 * ball_volume},
       {3, "subdivided_cylinder", "5", 2 * circle_area},
       {3, "torus", "2 : 0.5 : 2 : 1.5", 0.75 * circle_area},
       {3, "plate_with_a_hole", "", 24 - 0.16 * circle_area},
       {3, "channel_with_cylinder", "", 0.41 * (2.2 * 0.41 - 0.0025 * circle_area)},
       {3, "pipe_junction", "-3, 0, 0, 1; 3, 0, 0, 1; 0, 3, 0, 1 : 0, 0, 0, 1", 9 * circle_area - 8. / 3}},
      "set Geometry order = 5\nset Refinements = 1", 1e-6);
}

TEST(LongGridGenerators, DISABLED_AMeshBeyondTheMemoryIsRefused) {
  expect_refused(2, generator("subdivided_hyper_cube", "60000"), "raise Refinements");
}

TEST(GridGenerators, RefinementApproachesTheSphere) {
  const auto mesh = make_mesh(3, generator("hyper_ball", "") + "set Refinements = 2", 2);
  for (const internal::Vector3 &x : boundary_face_centres(*mesh, "0")) // at order 2 these are nodes
    EXPECT_NEAR(norm(x), 1, 2e-8); // what docs/meshes.md promises of the sampling
}

TEST(ParallelGridGenerators, BoundariesAreNamedMergedAndJoined) {
  const auto mesh = make_mesh(2,
                              generator("quarter_hyper_shell", "0, 0 : 1 : 2 : 2 : true") +
                                  "set Boundary names = 0 : Wall, 1 : wall, 3 : start\n"
                                  "set Periodic = start : 2\nset Refinements = 2",
                              5);
  EXPECT_EQ(mesh->coarse().boundary_names, std::vector<std::string>{"Wall"});
  EXPECT_NEAR(boundary_area(*mesh, "Wall"), 1.5 * std::numbers::pi, 1e-10);
  EXPECT_TRUE(mesh->coarse().transforms[1].turns());
  expect_faces_match(*mesh);
}

TEST(ParallelGridGenerators, BadCallsAreRefused) {
  expect_refused(2, "set Source = generator", "needs the name");
  expect_refused(2, "set Generator = hyper_ball", "Source = generator");
  expect_refused(2, generator("hyper_shel", ""), "hyper_shell");
  expect_refused(2, generator("torus", "2 : 1"), "Dimension = 3");
  expect_refused(2, generator("hyper_shell", "0, 0 : 1"),
                 "'outer_radius' is missing. hyper_shell takes 'center :");
  expect_refused(2, generator("hyper_shell", "0, 0 : 2 : 1"), "greater than 'inner_radius'");
  expect_refused(3, generator("hyper_shell", "0, 0 : 1 : 2"), "3 numbers");
  expect_refused(3, generator("hyper_shell", "0, 0, 0 : 1 : 2 : 7"), "6 times a power of 2");
  expect_refused(2, generator("hyper_cube", "0 : 1 m"), "must be a number");
  expect_refused(2, generator("hyper_cube", "0 : 1 : maybe"), "true or false");
  expect_refused(2, generator("hyper_cube", "0 : 1 : true : 4"), "too many");
  expect_refused(2, generator("subdivided_hyper_cube", "-1"), "whole, from 1");
  expect_refused(2, generator("hyper_cube", "") + "set Boundary names = 1 : inlet", "no boundary '1'");
  expect_refused(2, generator("hyper_cube", "") + "set Boundary names = inlet", "its new name");
}

} // namespace
} // namespace khamsin::testing
