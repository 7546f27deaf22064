#include "projection_case.h"

#include <khamsin/internal/coupling/pressure_gradient.h>
#include <khamsin/internal/dg/vertex_means.h>

#include <gtest/gtest.h>

namespace khamsin::internal {
namespace {

double number_of_cell(CellId id) {
  return 1 + static_cast<double>(id % 1009 * 7919 % 1009) / 1009;
}

struct InterpolatedMeans {
  InterpolatedMeans(const ProjectionInput &input, const Communicator &ranks)
      : mesh(input.make_mesh(ranks)), means(*mesh) {
    std::vector<Simd> values(n_batches_for(mesh->n_owned_cells()), Simd(0.));
    for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
      lanes(values.data())[cell] = number_of_cell(mesh->id(cell));
    means.update(values.data());
  }

  double at(const Location &place) const {
    double sum = 0;
    for (unsigned vertex = 0; vertex < n_vertices(mesh->dim()); ++vertex) {
      double term = lanes(means.of_batch(place.cell / simd_width) + vertex)[place.cell % simd_width];
      for (unsigned axis = 0; axis < mesh->dim(); ++axis)
        term *= 0.5 * (1 + reference_vertex(mesh->dim(), vertex)[axis] * place.reference[axis]);
      sum += term;
    }
    return sum;
  }

  std::unique_ptr<Mesh> mesh;
  VertexMeans means;
};

TEST(VertexMeansParallel, AreContinuousAcrossLevelsAndRanks) {
  for (const ProjectionInput &input :
       {ProjectionInput{2, sector_of_one_radian}.refined(3),
        ProjectionInput{3, "set Cells = 3, 2, 2\n" + periodic_in_space}.refined(2)}) {
    const InterpolatedMeans shared(input, Communicator()), alone(input, Communicator(MPI_COMM_SELF));
    EXPECT_TRUE(has_hanging_faces(*shared.mesh));
    for (CellIndex cell = 0; cell < shared.mesh->n_owned_cells(); ++cell)
      for (unsigned face = 0; face < n_faces(input.dim); ++face)
        if (!shared.mesh->face(cell, face).at_boundary()) {
          Vector3 point{0.3, -0.6, input.dim == 3 ? 0.8 : 0};
          point[face_axis(face)] = face_sign(face);
          EXPECT_NEAR(shared.at({cell, point}),
                      alone.at(alone.mesh->across(alone.mesh->find(shared.mesh->id(cell)), face, point)),
                      1e-14);
        }
  }
}

TEST(VertexMeans, AverageTheCellsThatShareAVertex) {
  const InterpolatedMeans field(ProjectionInput{2, "set Cells = 4, 4\n"}.refined(2),
                                Communicator(MPI_COMM_SELF));
  const Mesh &mesh = *field.mesh;
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell) {
    const Vector3 corner{1, -1, 0}, position = mesh.geometry(cell).position(corner);
    double sum = 0, count = 0;
    bool hangs = false;
    for (CellIndex other = 0; other < mesh.n_cells(); ++other) {
      const Vector3 there = mesh.geometry(other).inverse_axes() * (position - mesh.geometry(other).centre());
      if (std::max(std::abs(there[0]), std::abs(there[1])) < 1.001) {
        sum += number_of_cell(mesh.id(other));
        count += 1;
        hangs = hangs || std::abs(there[0] * there[1]) < 0.5;
      }
    }
    EXPECT_TRUE(hangs || std::abs(field.at({cell, corner}) - sum / count) < 1e-14);
  }
}

// Calls check(volume, gradient) at every node. The density and the velocity vary from node to node.
template <typename Pressure, typename Check>
void check_pressure_gradient(const ProjectionInput &input, const Pressure &pressure, const Check &check) {
  const std::unique_ptr<Mesh> mesh = input.make_mesh();
  EXPECT_TRUE(has_hanging_faces(*mesh));
  const DgSpace space(*mesh, input.degree);
  const FaceLinks links(space);
  NodalField gas(space, input.dim + 2);
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
    std::fill_n(gas.batch(batch), gas.values_per_batch(), Simd(1.));
  for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell) {
    unsigned node = 0;
    for (const Vector3 &x : space.node_positions(cell)) {
      const double density = gas(cell, node, 0) = number_of_cell(mesh->id(cell) + node);
      gas(cell, node, input.dim + 1) =
          pressure(x, mesh->id(cell) + node) / (IdealGas().gamma - 1) + 0.5 * input.dim / density;
      ++node;
    }
  }
  PressureGradient gradient(links, EquationOfState{});
  gradient.prepare(gas);
  for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
      Vector3 value{};
      for (unsigned axis = 0; axis < input.dim; ++axis)
        value[axis] = gradient.in_cell(cell)[(node * input.dim + axis) * simd_width];
      check(space.node_volume(cell, node), value);
    }
}

TEST(PressureGradientParallel, IsExactForALinearPressureAcrossLevels) {
  for (const ProjectionInput &input :
       {ProjectionInput{2, "set Cells = 4, 3\nset Mapping = x + 0.1 * sin(3 * y), y + 0.2 * x * x\n"}.refined(
            3),
        ProjectionInput{3, "set Cells = 2, 2, 3\nset Perturbation = 0.2\n"}.refined(1)}) {
    const Vector3 slope{1, -2, input.dim == 3 ? 0.5 : 0};
    double worst = 0;
    check_pressure_gradient(
        input, [&](const Vector3 &x, CellId) { return 5 + dot(slope, x); },
        [&](double, const Vector3 &gradient) { worst = std::max(worst, norm(gradient - slope)); });
    EXPECT_LT(worst, 1e-10) << input.mesh;
  }
}

TEST(PressureGradientParallel, GivesNoNetForceInAPeriodicBoxAcrossLevels) {
  for (const ProjectionInput &input :
       {ProjectionInput{2,
                        "set Cells = 4, 3\nset Mapping = x + 0.1 * sin(2 * pi * y), y\n" + periodic_in_plane}
            .refined(3),
        ProjectionInput{3, "set Cells = 2, 2, 3\nset Perturbation = 0.2\n" + periodic_in_space}.refined(1)}) {
    std::array<double, 4> sums{}; // the force, and its parts' sizes
    check_pressure_gradient(
        input, [](const Vector3 &, CellId key) { return number_of_cell(3 * key); },
        [&](double volume, const Vector3 &gradient) {
          for (unsigned axis = 0; axis < 3; ++axis)
            sums[axis] += volume * gradient[axis];
          sums[3] += volume * norm(gradient);
        });
    Communicator().sum_each(sums);
    EXPECT_LT(std::hypot(sums[0], sums[1], sums[2]), 1e-13 * sums[3]) << input.mesh;
  }
}

} // namespace
} // namespace khamsin::internal
