#include "mesh_checks.h"

#include <support/gmsh_meshes.h>
#include <support/meshes.h>

#include <khamsin/internal/base/random.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

namespace khamsin::internal {
namespace {

/// Curved, periodic by shifts and turns, one cell wide, and unstructured.
std::vector<std::pair<unsigned, std::string>> meshes_to_adapt() {
  return {{2, testing::periodic_in_2d},
          {2, testing::periodic_in_2d +
                  "set Cells = 3, 2\nset Refinements = 1\n"
                  "set Mapping = x + 0.05 * sin(2 * pi * y); y + 0.05 * sin(2 * pi * x)"},
          {2, "set Cells = 3, 3\nset Periodic = bottom : left"},
          {2, testing::gmsh_rectangle(testing::Elements::mixed, 0.5) + testing::periodic_in_2d},
          {2, testing::gmsh_disc(2)},
          {3, testing::periodic_in_3d + "set Cells = 2, 1, 3"},
          {3, "set Cells = 2, 2, 2\nset Periodic = bottom : left, back : front"},
          {3, "set Cells = 2, 2, 2\nset Periodic = back : left"},
          {3, "set Cells = 2, 2, 2\nset Periodic = front : bottom"},
          {3, "set Source = sphere\nset Cells = 2, 1"}};
}

std::unique_ptr<Mesh> changed_at_random(const Mesh &mesh, unsigned round) {
  std::vector<LevelChange> changes;
  std::vector<double> work;
  for (const CellId cell : mesh.owned_ids()) {
    RandomStream random(0, "change", round, cell);
    const double draw = random.uniform();
    const bool may_refine = level_of(cell) < 5 - mesh.dim() && draw < (round < 3 ? 0.25 : 0.01);
    changes.push_back(may_refine   ? LevelChange::refine
                      : draw > 0.1 ? LevelChange::coarsen
                                   : LevelChange::keep);
    work.push_back(1 + 5 * random.uniform());
  }
  return std::make_unique<Mesh>(mesh, std::move(changes), work);
}

std::vector<CellId> all_leaves(const Mesh &mesh) {
  return mesh.communicator().all_gather(mesh.forest().leaves().owned);
}

void expect_neighbours_touch(const Mesh &mesh) {
  std::vector<TouchingCell> star;
  double volume = 0, largest_gap = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const CellGeometry &own = mesh.geometry(cell);
    volume += own.volume();
    for (unsigned v = 0; v < n_vertices(mesh.dim()); ++v) {
      const Vector3 corner = reference_vertex(mesh.dim(), v);
      mesh.vertex_star(cell, v, star);
      for (const auto &[other, reference, transform] : star) {
        ASSERT_LE(std::abs(static_cast<int>(mesh.level(other) - mesh.level(cell))), 1);
        largest_gap = std::max(
            largest_gap, norm(transform(own.position(corner)) - mesh.geometry(other).position(reference)));
      }
      for (unsigned axis = 0; axis < mesh.dim(); ++axis) {
        const unsigned f = 2 * axis + ((v >> axis) & 1U);
        if (mesh.face(cell, f).at_boundary())
          continue;
        Vector3 point = {0.3 * corner[0], 0.6 * corner[1], 0.8 * corner[2]};
        point[axis] = corner[axis];
        const Location beyond = mesh.across(cell, f, point);
        EXPECT_TRUE(std::ranges::count(mesh.neighbours(cell, f), beyond.cell) > 0);
        largest_gap = std::max(largest_gap, norm(mesh.transform(mesh.face(cell, f))(own.position(point)) -
                                                 mesh.geometry(beyond.cell).position(beyond.reference)));
      }
    }
  }
  EXPECT_LT(largest_gap, 1e-13);
  EXPECT_NEAR(mesh.communicator().sum(volume), mesh.volume(), 1e-13 * mesh.volume());
}

TEST(ParallelAdaptiveMesh, IsWatertightAndTheSameOnAnyNumberOfRanks) {
  for (const auto &[dim, settings] : meshes_to_adapt()) {
    SCOPED_TRACE(settings);
    auto mesh = testing::make_mesh(dim, settings),
         alone = testing::make_mesh(dim, settings, 3, Communicator(MPI_COMM_SELF));
    ASSERT_EQ(mesh->forest().obstacle_to_adaptation(), "");
    bool has_shrunk = false;
    for (unsigned round = 0; round < 7; ++round) {
      const std::uint64_t before = mesh->n_global_cells();
      mesh = changed_at_random(*mesh, round);
      alone = changed_at_random(*alone, round);
      has_shrunk = has_shrunk || mesh->n_global_cells() < before;
      ASSERT_EQ(all_leaves(*mesh), all_leaves(*alone));
      expect_neighbours_touch(*mesh);

      // No cell at a vertex is missing from the halo.
      std::vector<TouchingCell> star, whole_star;
      for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
        for (unsigned v = 0; v < n_vertices(dim); ++v) {
          mesh->vertex_star(cell, v, star);
          alone->vertex_star(alone->find(mesh->id(cell)), v, whole_star);
          ASSERT_EQ(star.size(), whole_star.size());
        }
    }
    EXPECT_TRUE(has_shrunk || mesh->topology().n_base_cells() == 1);
  }
}

TEST(ParallelAdaptiveMesh, GrowsAgainFromItsLeavesWithTheSameDivision) {
  for (const auto &[dim, settings] : {meshes_to_adapt()[1], meshes_to_adapt()[6]}) {
    auto mesh = testing::make_mesh(dim, settings);
    for (unsigned round = 0; round < 4; ++round)
      mesh = changed_at_random(*mesh, round);
    const Communicator &ranks = mesh->communicator();
    const std::vector<CellId> leaves = all_leaves(*mesh);
    const Mesh again(mesh->coarse(), ranks, ranks.is_root() ? leaves : std::vector<CellId>{},
                     ranks.all_gather(std::vector<std::uint64_t>{mesh->n_owned_cells()}));
    EXPECT_GT(again.finest_level(), 1);
    EXPECT_EQ(again.forest().leaves().owned, mesh->forest().leaves().owned);
    EXPECT_EQ(again.forest().leaves().halo, mesh->forest().leaves().halo);
  }
}

TEST(ParallelAdaptiveMesh, IsDividedByWork) {
  const auto even = testing::make_mesh(2, "set Cells = 40, 40");
  const auto work_of = [](const Mesh &mesh) {
    std::vector<double> work(mesh.n_owned_cells());
    for (CellIndex cell = 0; cell < work.size(); ++cell)
      work[cell] = norm(mesh.geometry(cell).centre()) < 0.3 ? 20 : 1;
    return work;
  };
  const std::vector<double> work = work_of(Mesh(*even, {}, work_of(*even)));
  const double own = std::accumulate(work.begin(), work.end(), 0.);
  EXPECT_NEAR(own, even->communicator().sum(own) / even->communicator().size(), 2 * 20);
}

} // namespace
} // namespace khamsin::internal
