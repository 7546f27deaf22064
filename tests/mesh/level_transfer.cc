#include <support/meshes.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/state/level_transfer.h>

#include <gtest/gtest.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// A gas on a mesh, which is refined and coarsened everywhere.
struct GasOnTwoLevels {
  using State = std::function<double(const Vector3 &x, unsigned component)>;

  GasOnTwoLevels(unsigned dim, bool is_curved, unsigned degree, const State &state)
      : coarse_mesh(testing::make_mesh(
            dim,
            (dim == 2 ? std::string("set Cells = 2, 2\n") : "set Cells = 2, 1, 1\n") +
                (is_curved ? "set Mapping = x + 0.2 * sin(x + y); y + 0.2 * x * y^2" : "") +
                (is_curved && dim == 3 ? "; z * (1 + 0.3 * x * z)" : ""),
            degree)),
        fine_mesh(*coarse_mesh, std::vector(coarse_mesh->n_owned_cells(), LevelChange::refine)),
        coarse_space(*coarse_mesh, degree), fine_space(fine_mesh, degree), coarse(coarse_space, dim + 2),
        fine(fine_space, dim + 2), again(coarse_space, dim + 2) {
    const unsigned n_children = n_vertices(dim);
    LevelTransfer down(fine_space, fine, FieldRule::project_gas),
        up(coarse_space, again, FieldRule::project_gas);
    for (CellIndex cell = 0; cell < coarse_mesh->n_owned_cells(); ++cell) {
      const std::vector<Vector3> nodes = coarse_space.node_positions(cell);
      for (unsigned node = 0; node < nodes.size(); ++node)
        for (unsigned c = 0; c < dim + 2; ++c)
          coarse(cell, node, c) = state(nodes[node], c == dim + 1 ? 4 : c);
      down.refine(rows(coarse, cell, 1).data(), cell * n_children);
      up.coarsen(rows(fine, cell * n_children, n_children).data(), cell);
    }
  }

  static std::vector<double> rows(const NodalField &field, CellIndex first, unsigned n_cells) {
    std::vector<double> values;
    for (CellIndex cell = first; cell < first + n_cells; ++cell)
      for (std::size_t i = 0; i < field.values_per_batch(); ++i)
        values.push_back(field.cell(cell)[i * simd_width]);
    return values;
  }

  std::unique_ptr<Mesh> coarse_mesh;
  Mesh fine_mesh;
  DgSpace coarse_space, fine_space;
  NodalField coarse, fine, again;
};

double integral_of_component(const DgSpace &space, const NodalField &field, unsigned component) {
  double sum = 0;
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
      sum += space.node_volume(cell, node) * field(cell, node, component);
  return sum;
}

void expect_gas_to_be(const DgSpace &space, const NodalField &field, const GasOnTwoLevels::State &state) {
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell) {
    const std::vector<Vector3> nodes = space.node_positions(cell);
    for (unsigned node = 0; node < nodes.size(); ++node)
      for (unsigned c = 0; c < field.n_components(); ++c)
        ASSERT_NEAR(field(cell, node, c), state(nodes[node], c == space.dim() + 1 ? 4 : c), 1e-12);
  }
}

TEST(LevelTransfer, KeepsPolynomialsOnStraightCellsAndConstantsOnCurvedOnes) {
  for (const unsigned dim : {2, 3})
    for (const unsigned degree : {1, 2, 4})
      for (const bool is_curved : {false, true}) {
        const auto state = [&](const Vector3 &x, unsigned c) {
          return (c == 4 ? 30 : 3. - c) + (is_curved ? 0 : std::pow(x[0] * (0.4 + x[1]), degree) + x[2]);
        };
        const GasOnTwoLevels gas(dim, is_curved, degree, state);
        expect_gas_to_be(gas.fine_space, gas.fine, state);
        expect_gas_to_be(gas.coarse_space, gas.again, state);
      }
}

TEST(LevelTransfer, KeepsTheIntegralsAndThePositivityOfAWildGas) {
  for (const unsigned dim : {2, 3})
    for (const unsigned degree : {1, 3, 5}) {
      RandomStream random(0, "wild gas");
      double density = 0;
      const GasOnTwoLevels gas(dim, true, degree, [&](const Vector3 &, unsigned c) {
        if (c == 0)
          return density = std::pow(1e-6, random.uniform());
        return c < 4 ? density * (2 * random.uniform() - 1)
                     : 1.5 * density + std::pow(1e-6, random.uniform());
      });
      for (unsigned c = 0; c < dim + 2; ++c) {
        const double integral = integral_of_component(gas.coarse_space, gas.coarse, c);
        EXPECT_NEAR(integral_of_component(gas.fine_space, gas.fine, c), integral, 1e-14);
        EXPECT_NEAR(integral_of_component(gas.coarse_space, gas.again, c), integral, 1e-14);
      }
      for (const std::vector<double> &values :
           {GasOnTwoLevels::rows(gas.fine, 0, gas.fine_mesh.n_owned_cells()),
            GasOnTwoLevels::rows(gas.again, 0, gas.coarse_mesh->n_owned_cells())})
        for (const double *u = values.data(); u != values.data() + values.size(); u += dim + 2) {
          ASSERT_GT(u[0], 0);
          ASSERT_GT(u[dim + 1], 0.5 * (u[1] * u[1] + u[2] * u[2] + (dim - 2) * u[3] * u[3]) / u[0]);
        }
    }
}

} // namespace
} // namespace khamsin::internal
