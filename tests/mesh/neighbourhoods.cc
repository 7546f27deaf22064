#include "mesh_checks.h"

#include <support/gmsh_meshes.h>
#include <support/meshes.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/periodic_boundaries.h>
#include <khamsin/internal/mesh/sources/structured_block.h>

#include <gtest/gtest.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

using testing::make_mesh;

struct MeshWithImages {
  std::unique_ptr<Mesh> mesh;
  std::vector<Isometry> images; ///< every way that a copy of the mesh can touch it
};

std::vector<Isometry> unit_shifts(unsigned dim) {
  std::vector<Isometry> shifts;
  for (unsigned i = 0; i < power(3, dim); ++i)
    shifts.push_back({Matrix3::identity(), {i % 3 - 1., i / 3 % 3 - 1., dim == 3 ? i / 9 % 3 - 1. : 0.}});
  return shifts;
}

/// The periodic unit cube, once refined, whose 27 coarse cells are turned at random.
std::unique_ptr<Mesh> cube_of_turned_cells() {
  CoarseMesh coarse =
      make_mesh(3, "set Cells = 3, 3, 3\nset Perturbation = 0.2\nset Refinements = 1")->coarse();
  RandomStream random(0, "turned cells");
  for (auto &vertices : coarse.cell_vertices)
    for (unsigned turn = 0; turn < 9; ++turn) {
      const unsigned a = random.bits() % 3, b = (a + 1) % 3, c = (a + 2) % 3;
      const auto old = vertices;
      for (unsigned v = 0; v < 8; ++v)
        vertices[v] = old[((v >> a) & 1U) << b | ((~v >> b) & 1U) << a | (v & 1U << c)];
    }
  coarse.position = [straight = coarse](CellIndex cell, const Vector3 &reference) {
    std::array<Vector3, 8> corners{};
    for (unsigned v = 0; v < 8; ++v)
      corners[v] = straight.vertices[straight.cell_vertices[cell][v]];
    return multilinear_point(3, corners, reference);
  };
  connect_faces(coarse);
  name_boundaries(coarse, {"x0", "x1", "y0", "y1", "z0", "z1"}, [&](CellFace side) {
    const Vector3 x =
        coarse.position(side.cell, face_sign(side.face) * Matrix3::identity()[face_axis(side.face)]);
    const std::array gaps{x[0], 1 - x[0], x[1], 1 - x[1], x[2], 1 - x[2]};
    return std::min_element(gaps.begin(), gaps.end()) - gaps.begin();
  });
  join_periodic_boundaries(coarse, {{{"x0", "x1"}, {"y0", "y1"}, {"z0", "z1"}}, {}});
  return std::make_unique<Mesh>(std::move(coarse), Communicator());
}

std::vector<MeshWithImages> meshes_with_images() {
  const Isometry quarter_turn{{{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}}, {}};
  std::vector<MeshWithImages> cases;
  cases.push_back({make_mesh(2, testing::periodic_in_2d), unit_shifts(2)});
  cases.push_back({make_mesh(3, testing::periodic_in_3d + "set Cells = 2, 1, 3"), unit_shifts(3)});
  cases.push_back({make_mesh(2, testing::gmsh_rectangle(testing::Elements::mixed, 0.5) +
                                    testing::periodic_in_2d + "set Refinements = 1"),
                   unit_shifts(2)});
  cases.push_back({make_mesh(3, testing::gmsh_tetrahedra(2) + testing::periodic_in_3d), unit_shifts(3)});
  cases.push_back({make_mesh(3, "set Source = sphere\nset Cells = 2, 1\nset Refinements = 1"), {Isometry{}}});
  cases.push_back({make_mesh(2, "set Cells = 3, 3\nset Periodic = bottom : left"),
                   {Isometry{}, quarter_turn, quarter_turn * quarter_turn, inverse(quarter_turn)}});
  cases.push_back({cube_of_turned_cells(), unit_shifts(3)});
  return cases;
}

/// Entry cell * n_vertices + vertex.
std::vector<Vector3> all_cell_vertices(const Mesh &mesh) {
  std::vector<Vector3> vertices;
  for (CellId cell = 0; cell < mesh.n_global_cells(); ++cell)
    for (unsigned v = 0; v < n_vertices(mesh.dim()); ++v)
      vertices.push_back(mesh.topology().geometry(cell).position(reference_vertex(mesh.dim(), v)));
  return vertices;
}

std::multiset<std::size_t> vertices_at(const Vector3 &point, const std::vector<Vector3> &vertices,
                                       const std::vector<Isometry> &images) {
  std::multiset<std::size_t> found;
  for (const Isometry &image : images) {
    const Vector3 target = image(point);
    if (std::max({std::abs(target[0]), std::abs(target[1]), std::abs(target[2])}) > 2.5)
      continue;
    for (std::size_t i = 0; i < vertices.size(); ++i)
      if (std::abs(vertices[i][0] - target[0]) < 1e-9 && norm(vertices[i] - target) < 1e-9)
        found.insert(i);
  }
  return found;
}

TEST(FacePairings, HoldInAllEightOrientations) {
  EXPECT_EQ(testing::expect_faces_match(*cube_of_turned_cells()).size(), 8);
}

TEST(VertexStars, EqualASearchOfAllVertices) {
  for (const auto &[mesh, images] : meshes_with_images()) {
    const unsigned n = n_vertices(mesh->dim());
    const std::vector<Vector3> vertices = all_cell_vertices(*mesh);
    std::vector<VertexNeighbour> star;
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      mesh->topology().vertex_star(i / n, i % n, star);
      std::multiset<std::size_t> found;
      for (const auto &[cell, vertex, transform] : star) {
        found.insert(cell * n + vertex);
        ASSERT_LT(norm(transform(vertices[i]) - vertices[cell * n + vertex]), 1e-13);
      }
      ASSERT_EQ(found, vertices_at(vertices[i], vertices, images));
    }
  }
}

TEST(ParallelPartition, EachCellHasOneOwnerAndTheHaloIsAllThatTouches) {
  const Communicator ranks;
  for (const auto &[mesh, images] : meshes_with_images()) {
    std::vector<CellId> owned = ranks.all_gather(mesh->forest().leaves().owned);
    std::sort(owned.begin(), owned.end());
    EXPECT_EQ(owned.size(), mesh->n_global_cells());
    EXPECT_EQ(std::adjacent_find(owned.begin(), owned.end()), owned.end());

    const unsigned n = n_vertices(mesh->dim());
    const std::vector<Vector3> vertices = all_cell_vertices(*mesh);
    std::set<CellId> touching, held;
    for (const CellId id : mesh->forest().leaves().owned)
      for (unsigned v = 0; v < n; ++v)
        for (const std::size_t other : vertices_at(vertices[id * n + v], vertices, images))
          touching.insert(other / n);
    for (CellIndex cell = 0; cell < mesh->n_cells(); ++cell) {
      held.insert(mesh->id(cell));
      EXPECT_EQ(mesh->find(mesh->id(cell)), cell);
      EXPECT_EQ(mesh->owner(cell) == ranks.rank(), mesh->is_owned(cell));
      for (unsigned f = 0; f < n_faces(mesh->dim()) && mesh->is_owned(cell); ++f) {
        const GlobalFace global = mesh->topology().face(mesh->id(cell), f);
        EXPECT_EQ(mesh->face(cell, f).neighbour,
                  global.face.at_boundary() ? no_cell : mesh->find(global.neighbour));
      }
    }
    EXPECT_EQ(held, touching);
  }
}

TEST(ParallelDgSpace, NodeVolumesSumToTheMeshVolume) {
  // Degree 4 integrates the determinant of quadratic cells exactly.
  for (const auto &[dim, settings] :
       {std::pair{2U, testing::gmsh_disc(2) + "set Depth = 3"}, {3U, testing::gmsh_shell(2)}}) {
    const auto mesh = make_mesh(dim, settings);
    const DgSpace space(*mesh, 4);
    double volume = 0;
    for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
      for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
        volume += space.node_volume(cell, node);
    EXPECT_NEAR(mesh->communicator().sum(volume), mesh->volume(), 1e-12);
  }
}

} // namespace
} // namespace khamsin::internal
