#include <support/meshes.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/fluid/flow_variables.h>
#include <khamsin/internal/fluid/mortar_states.h>

#include <gtest/gtest.h>

namespace khamsin::internal {
namespace {

/// Density and pressure jump by up to a millionfold from node to node.
template <unsigned dim>
std::vector<Simd> wild_states(std::size_t n_nodes, RandomStream &random) {
  std::vector<Simd> states(n_nodes * n_conserved(dim));
  for (std::size_t node = 0; node < n_nodes; ++node)
    for (unsigned lane = 0; lane < simd_width; ++lane) {
      const FluidPoint point{std::pow(1e6, -random.uniform()),
                             {random.uniform(), -random.uniform(), random.uniform()},
                             std::pow(1e6, -random.uniform())};
      for (unsigned c = 0; c < n_conserved(dim); ++c)
        lanes(&states[node * n_conserved(dim) + c])[lane] = EquationOfState{}.conserved(dim, point)[c];
    }
  return states;
}

template <unsigned dim>
struct FacesSummary {
  Conserved<dim> mean;
  Simd least_density = Simd(1e9), least_energy = Simd(1e9);

  FacesSummary(const DgSpace &space, const std::vector<Simd> &states) {
    mean.fill(Simd(0.));
    double total = 0;
    for (std::size_t node = 0; node < states.size() / n_conserved(dim); ++node) {
      const Simd *state = &states[node * n_conserved(dim)];
      const double weight = space.weights()[node % space.nodes_per_face()];
      total += weight;
      for (unsigned c = 0; c < n_conserved(dim); ++c)
        mean[c] += weight * state[c];
      least_density = min(least_density, state[0]);
      least_energy = min(least_energy, density_times_internal_energy<dim>(state) / state[0]);
    }
    for (Simd &value : mean)
      value /= total;
  }

  void expect_kept_in(const FacesSummary &mapped) const {
    EXPECT_TRUE(all(mapped.least_density > 0.499 * least_density));
    EXPECT_TRUE(all(mapped.least_energy > 0.499 * least_energy));
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      EXPECT_TRUE(all(abs(mapped.mean[c] - mean[c]) < 1e-14 * abs(mean[c])));
  }
};

template <unsigned dim>
void expect_physical_maps() {
  const auto mesh = testing::make_mesh(dim, "");
  RandomStream random(0, "wild states");
  for (unsigned degree = 1; degree <= highest_degree; ++degree) {
    SCOPED_TRACE(degree);
    const DgSpace space(*mesh, degree);
    MortarStates<dim> states(space);
    const std::vector<Simd> coarse = wild_states<dim>(space.nodes_per_face(), random),
                            fine = wild_states<dim>(n_subfaces(dim) * space.nodes_per_face(), random);
    std::vector<Simd> restricted = fine, projected = coarse;
    states.to_fine(coarse.data(), restricted.data());
    states.to_coarse(fine.data(), projected.data());
    FacesSummary<dim>(space, coarse).expect_kept_in({space, restricted});
    FacesSummary<dim>(space, fine).expect_kept_in({space, projected});
  }
}

TEST(MortarStates, ArePhysicalAndKeepTheMeanOfTheFace) {
  expect_physical_maps<2>();
  expect_physical_maps<3>();
}

} // namespace
} // namespace khamsin::internal
