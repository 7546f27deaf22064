#include "tracking_case.h"

#include <khamsin/internal/mesh/geometry/thin_wall_index.h>

namespace khamsin::internal {
namespace {

/// unit_box() with a plate at x = 0.5 above y = 0.5, refined at random.
std::unique_ptr<Mesh> refined_box_with_plate(unsigned dim) {
  const auto box = testing::make_mesh(dim, unit_box(dim));
  CoarseMesh coarse = box->coarse();
  for (CellIndex cell = 0; cell < coarse.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(dim); ++f) {
      Vector3 reference{};
      reference[face_axis(f)] = face_sign(f);
      if (const Vector3 middle = coarse.position(cell, reference);
          std::abs(middle[0] - 0.5) < 1e-9 && middle[1] > 0.5)
        coarse.cell_faces[cell][f] = {.pairing = {}, .is_thin_wall = true};
    }
  return testing::refine_at_random(std::make_unique<Mesh>(std::move(coarse), box->communicator()), 2);
}

TEST(ThinWallsParallel, HideTheCellsBehindThemOnAnyLevel) {
  for (const unsigned dim : {2, 3}) {
    const auto mesh = refined_box_with_plate(dim);
    const ThinWallIndex walls(mesh->topology());
    std::uint64_t n_hidden = 0;
    std::vector<TouchingCell> star;
    for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
      for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex) {
        const std::vector<CellIndex> hidden = walls.hidden_around(*mesh, cell, vertex);
        mesh->vertex_star(cell, vertex, star);
        for (const TouchingCell &member : star) {
          const Vector3 &a = mesh->geometry(cell).centre(), &b = mesh->geometry(member.cell).centre();
          const bool is_across = (a[0] < 0.5) != (b[0] < 0.5);
          if (is_across && (a[1] < 0.5) != (b[1] < 0.5)) // the view grazes the plate's edge
            continue;
          EXPECT_EQ(std::ranges::count(hidden, member.cell) > 0, is_across && a[1] > 0.5);
          n_hidden += is_across && a[1] > 0.5 ? 1 : 0;
        }
      }
    EXPECT_GT(mesh->communicator().sum(n_hidden), 1U);
  }
}

TEST(ThinWallsParallel, ExactlyOneRankClaimsEachPointOnThem) {
  for (const unsigned dim : {2, 3}) {
    const auto mesh = refined_box_with_plate(dim);
    const PointLocator locator(*mesh);
    RandomStream random(1, "points on a plate");
    std::vector<double> claims;
    for (unsigned n = 0; n < 500; ++n) {
      const auto on_lattice = [&random] { return std::floor(random.uniform(0, 33)) / 32; };
      const Vector3 point{n % 2 == 0 ? 0.5 : on_lattice(), on_lattice(), dim == 3 ? on_lattice() : 0};
      const auto location = locator.locate(point);
      claims.push_back(location ? 1 : 0);
      if (location) {
        EXPECT_LT(norm(mesh->geometry(location->cell).position(location->reference) - point), 1e-13);
      }
    }
    mesh->communicator().sum_each(claims);
    EXPECT_EQ(claims, std::vector(claims.size(), 1.));
  }
}

} // namespace
} // namespace khamsin::internal
