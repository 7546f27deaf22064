#include "projection_case.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

namespace khamsin::internal {
namespace {

const std::vector<std::string> all_sides{"left", "right", "bottom", "top", "back", "front"};
const std::string bent_square = "set Cells = 7, 6\nset Mapping = x + 0.1 * sin(3 * y), y + 0.2 * x * x\n";

std::vector<ProjectionInput> adaptive_inputs(const std::string &coupling) {
  return {{2, "set Cells = 7, 5\nset Grading = 3, 1\n", coupling, {"bottom", "left"}, 3, 3},
          {2, sector_of_one_radian, coupling, {}, 3, 2},
          {2, "set Source = cylinder\nset Cells = 6, 8\nset First cell height = 1e-3\n", coupling, {}, 3, 2},
          {3,
           "set Cells = 3, 2, 2\nset Perturbation = 0.2\nset Periodic = back : front\n",
           coupling,
           {"left"},
           2,
           2}};
}

// The other side is taken from one rank, so that the metric must not depend on the partition either.
TEST(ProjectionAcrossLevelsParallel, HasAContinuousMetric) {
  for (const ProjectionInput &input : adaptive_inputs(unrescaled)) {
    const ProjectionCase shared(input), alone(input, Communicator(MPI_COMM_SELF));
    EXPECT_TRUE(has_hanging_faces(*shared.mesh));
    double worst = 0;
    for (CellIndex cell = 0; cell < shared.mesh->n_owned_cells(); ++cell)
      for (unsigned face = 0; face < n_faces(input.dim); ++face) {
        const Face &side = shared.mesh->face(cell, face);
        for (Vector3 point : shared.random_points(cell, side.at_boundary() ? 0 : 3)) {
          point[face_axis(face)] = face_sign(face);
          const auto [other, there] =
              alone.mesh->across(alone.mesh->find(shared.mesh->id(cell)), face, point);
          const Matrix3 &turn = shared.mesh->transform(side).linear;
          const Matrix3 axes = turn * shared.projector.kernel_axes(cell, point) * transpose(turn);
          worst = std::max(worst, matrix_distance(axes, alone.projector.kernel_axes(other, there)) /
                                      matrix_distance(axes, {}));
        }
      }
    EXPECT_LT(worst, 1e-10) << input.mesh;
  }
}

TEST(ProjectionAcrossLevelsParallel, AgreesWithOneRank) {
  for (const ProjectionInput &input : adaptive_inputs("")) {
    ProjectionCase shared(input), alone(input, Communicator(MPI_COMM_SELF));
    for (ProjectionCase *c : {&shared, &alone}) {
      c->add_random(3);
      c->project();
    }
    EXPECT_LT(shared.distance_from(alone), 1e-12) << input.mesh;
    EXPECT_NEAR(shared.received(input.dim) / shared.given(input.dim), 1, 1e-3) << input.mesh;
  }
}

TEST(ProjectionAcrossLevelsParallel, ConservesToRoundOff) {
  for (const std::string &coupling :
       {exactly_rescaled, exactly_rescaled + "set Kernel = adaptive\n",
        exactly_rescaled + "set Kernel = gaussian\nset Kernel scale factors = 3\n",
        std::string("set Kernel = delta\nset Diffusion length = 0.01\n")})
    for (ProjectionInput input : adaptive_inputs(coupling)) {
      input.symmetry.clear();
      ProjectionCase c(input);
      c.add_random(2, 1e-2);
      c.project();
      const bool turns_vectors = input.mesh == sector_of_one_radian;
      for (unsigned i = turns_vectors ? c.dim : 0; i < c.dim + 2; ++i)
        EXPECT_NEAR(c.received(i) / c.given(i), 1, 1e-13) << input.mesh << coupling;
    }
}

// The parcels are the points of a Gauss rule, which leaves far less noise than a lattice.
double ripple_of_uniform_cloud(const ProjectionInput &input) {
  ProjectionCase c(input);
  EXPECT_EQ(has_hanging_faces(*c.mesh), input.levels > 0);
  const unsigned n = c.dim == 2 ? 14 : 11;
  const Quadrature rule = gauss(n);
  for (CellIndex cell = 0; cell < c.mesh->n_owned_cells(); ++cell)
    for (unsigned i = 0; i < power(n, c.dim); ++i) {
      Vector3 reference{};
      Amounts strengths{};
      strengths[c.dim] = 1;
      for (unsigned axis = 0, rest = i; axis < c.dim; ++axis, rest /= n) {
        reference[axis] = rule.points[rest % n];
        strengths[c.dim] *= rule.weights[rest % n];
      }
      strengths[c.dim] *= determinant(c.mesh->geometry(cell).map(reference).jacobian);
      c.add(cell, reference, strengths);
    }
  c.project();
  return c.distance_from([&](CellIndex, unsigned, unsigned i) { return i == c.dim ? 1. : 0.; });
}

// Without the kernels' drift the worst node is several per cent off.
TEST(ProjectionAcrossLevelsParallel, AUniformCloudGivesAUniformSource) {
  const std::vector<ProjectionInput> inputs{
      {2, "set Cells = 6, 1\n" + periodic_in_plane, "", {}, 3, 1},
      {2, "set Cells = 6, 5\n" + periodic_in_plane, "", {}, 3, 3},
      {2, "set Cells = 5, 4\nset Mapping = x + 0.5 * y, 0.01 * y\n" + periodic_in_plane, "", {}, 3, 2},
      {2, "set Cells = 5, 4\n", "set Kernel = gaussian\n", all_sides, 3, 2},
      {3, "set Cells = 3, 2, 2\nset Periodic = left : right\n", "", all_sides, 3, 1}};
  for (const ProjectionInput &input : inputs) {
    const double ripple = ripple_of_uniform_cloud(input);
    EXPECT_LT(ripple, 1e-2) << input.mesh;
  }
}

// A resumed run prepares its cells in another order than the run that it continues.
TEST(RescalingOnArrivalParallel, ChangesNoBitWithTheOrderOfTheCells) {
  for (const ProjectionInput &input : {ProjectionInput{2, "set Cells = 9, 7\nset Upper corner = 0.7, 1.3\n"},
                                       {2, "set Cells = 7, 5\nset Grading = 3, 1\n", "", {"top"}, 3, 1},
                                       {2, bent_square, "", {}, 3, 1}}) {
    ProjectionCase forwards(input), backwards(input);
    for (CellIndex cell = backwards.mesh->n_owned_cells(); cell-- > 0;)
      backwards.projector.kernel_axes(cell, {});
    for (ProjectionCase *c : {&forwards, &backwards}) {
      c->add_random(3);
      c->project();
    }
    EXPECT_EQ(forwards.distance_from(backwards), 0) << input.mesh;
  }
}

TEST(RescalingOnArrival, KeepsOnlyTheFitsOfCellsThatHaveHeldParcels) {
  ProjectionCase c({2, bent_square}, Communicator(MPI_COMM_SELF));
  c.add(5, {}, {1, 1, 1, 1, 1});
  c.project();
  EXPECT_GT(c.projector.counts().polynomial, 1);
  EXPECT_EQ(c.projector.known_rescaling().cells, std::vector<CellIndex>{5});
}

// As a change of mesh hands them on: to the cells that still exist.
KnownRescaling fits_for(const Mesh &mesh, const ProjectionCase &earlier) {
  const KnownRescaling known = earlier.projector.known_rescaling();
  KnownRescaling kept{{}, {}, {}, known.n_coefficients};
  for (std::size_t row = 0, polynomial = 0; row < known.cells.size(); ++row) {
    const bool has_polynomial = known.methods[row] == Rescaling::polynomial;
    if (const CellIndex cell = mesh.find(earlier.mesh->id(known.cells[row])); cell != no_cell) {
      kept.cells.push_back(cell);
      kept.methods.push_back(known.methods[row]);
      if (has_polynomial)
        kept.polynomials.push_back(known.polynomials[polynomial]);
    }
    polynomial += has_polynomial ? 1 : 0;
  }
  return kept;
}

TEST(RescalingOnArrival, InheritedFitsEqualNewOnesWhetherNeighboursRefineOrCoarsen) {
  const Communicator self(MPI_COMM_SELF);
  const ProjectionInput input{2, bent_square};
  const auto mesh_refined_by = [&](double fraction) {
    return khamsin::testing::refine_at_random(input.make_mesh(self), 1, fraction);
  };
  std::unique_ptr<ProjectionCase> earlier;
  for (const double fraction : {0., 0.1, 0.9, 1., 0.9, 0.1, 0.}) {
    ProjectionCase fresh(input, mesh_refined_by(fraction));
    const KnownRescaling kept = earlier ? fits_for(*fresh.mesh, *earlier) : KnownRescaling{};
    EXPECT_EQ(kept.cells.empty(), earlier == nullptr) << fraction;
    earlier = std::make_unique<ProjectionCase>(input, mesh_refined_by(fraction), &kept);
    for (ProjectionCase *c : {&fresh, earlier.get()}) {
      c->add_random(3);
      c->project();
    }
    EXPECT_EQ(earlier->distance_from(fresh), 0) << fraction;
  }
}

TEST(SourceDiffusionAcrossLevelsParallel, KeepsAUniformSourceAndAgreesWithOneRank) {
  for (const ProjectionInput &input : adaptive_inputs("set Kernel = delta\nset Diffusion length = 0.02\n")) {
    ProjectionCase shared(input), alone(input, Communicator(MPI_COMM_SELF)), uniform(input);
    for (ProjectionCase *c : {&shared, &alone}) {
      c->add_random(2);
      c->project();
    }
    EXPECT_LT(shared.distance_from(alone), 1e-12) << input.mesh;

    const std::vector<double> &nodes = uniform.space.rule().points;
    const std::size_t n = nodes.size();
    for (CellIndex cell = 0; cell < uniform.mesh->n_owned_cells(); ++cell)
      for (unsigned i = 0; i < uniform.space.nodes_per_cell(); ++i) {
        Amounts strengths{};
        strengths[input.dim] = uniform.space.node_volume(cell, i);
        uniform.add(cell, {nodes[i % n], nodes[i / n % n], input.dim == 3 ? nodes[i / n / n] : 0}, strengths);
      }
    uniform.project();
    EXPECT_LT(
        uniform.distance_from([&](CellIndex, unsigned, unsigned c) { return c == input.dim ? 1. : 0.; }),
        1e-12);
  }
}

// Sources in the middle of a row of unit cells spread over many jumps in level. One level in a single row has
// only hanging faces across it. Those along it also conduct along it, since their subcells are staggered.
TEST(SourceDiffusionAcrossLevelsParallel, AddsTheVarianceOfItsLength) {
  for (const auto &[dim, list, levels, tolerance] : {std::tuple{2U, std::string("21, 1\n"), 1U, 0.01},
                                                     {3, "21, 1, 1\n", 1, 0.01},
                                                     {2, "21, 2\n", 2, 0.02}}) {
    std::array<double, 2> variances{};
    for (const unsigned i : {0, 1}) {
      ProjectionCase c({dim,
                        fmt::format("set Cells = {0}set Upper corner = {0}", list),
                        exactly_rescaled + (i == 0 ? "" : "set Diffusion length = 1.5\n"),
                        {},
                        3,
                        levels});
      for (CellIndex cell = 0; cell < c.mesh->n_owned_cells(); ++cell)
        if (std::abs(c.mesh->geometry(cell).centre()[0] - 10.5) < 0.5)
          c.add(cell, {0.3, -0.2, 0}, {1, 1, 1, 1, 1});
      c.project();
      variances[i] = c.moment(dim, [](const Vector3 &x) { return std::pow(x[0] - 10.5, 2); }) / c.given(dim);
    }
    EXPECT_NEAR(variances[1] - variances[0], 2.25, tolerance * 2.25) << list;
  }
}

} // namespace
} // namespace khamsin::internal
