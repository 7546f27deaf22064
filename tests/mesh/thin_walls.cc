#include <khamsin/internal/mesh/geometry/thin_wall_index.h>
#include <support/gmsh_meshes.h>
#include <support/meshes.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace khamsin::testing {
namespace {

using namespace internal;

TEST(ThinWallIndex, FindsTheSegmentsThatCrossACurvedWall) {
  for (const unsigned dim : {2U, 3U}) {
    CoarseMesh coarse = make_mesh(dim, dim == 2 ? gmsh_disc(4) : gmsh_shell(4, 3))->coarse();
    coarse.refinements = 1;
    for (auto &faces : coarse.cell_faces)
      for (unsigned f = 0; f < n_faces(dim); ++f)
        faces[f].is_thin_wall = faces[f].at_boundary();
    const Topology topology(coarse);
    const ThinWallIndex walls(topology);

    std::mt19937 generator(1);
    std::normal_distribution<double> normal;
    const auto random_vector = [&] {
      return Vector3{normal(generator), normal(generator), dim == 3 ? normal(generator) : 0.};
    };
    unsigned n_crossing = 0, n_clear = 0;
    for (unsigned trial = 0; trial < 4000; ++trial) {
      const Vector3 direction = random_vector(), on_wall = direction / norm(direction);
      const Vector3 from = on_wall + 0.04 * random_vector(), to = on_wall + 0.04 * random_vector(),
                    way = to - from;
      const double nearest = norm(from + std::clamp(-dot(from, way) / dot(way, way), 0., 1.) * way),
                   furthest = std::max(norm(from), norm(to));
      if (std::min(std::abs(nearest - 1), std::abs(furthest - 1)) < 1e-3) // the mesh is not that round
        continue;
      const bool crosses = nearest < 1 && furthest > 1;
      ++(crosses ? n_crossing : n_clear);
      ASSERT_EQ(walls.separates(from, to), crosses) << dim << "D, trial " << trial;
    }
    EXPECT_GT(std::min(n_crossing, n_clear), 1000U);
  }
}

} // namespace
} // namespace khamsin::testing
