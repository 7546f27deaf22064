#include <simulation/hosted_case.h>

#include <set>

namespace khamsin {
namespace {

/// An adapted, curved mesh with grains at rest, and a second DoFHandler for scalars.
template <int dim>
struct HostWithScalars {
  explicit HostWithScalars(const std::vector<std::string> &overrides)
      : host(shell(), "subsection Boundary default\nset Type = slip wall\nend\n", 2, overrides),
        starts(host.seed_grains()), scalars(triangulation) {
    scalars.distribute_dofs(dealii::FESystem<dim>(dealii::FE_DGQ<dim>(0), 1, dealii::FE_DGQ<dim>(2), 1));
  }

  Triangulation<dim> &shell() {
    dealii::GridGenerator::hyper_shell(triangulation, {}, 1, 2, 6);
    triangulation.refine_global(3 - dim);
    refine_near<dim>(triangulation, 1.5 * Point<dim>::unit_vector(0), 0.9);
    return triangulation;
  }

  template <typename Field>
  dealii::Vector<double> values(const Field &field) const {
    return nodal_values(host.mapping, scalars, [&field](const Point<dim> &x, unsigned) { return field(x); });
  }
  template <typename Field>
  void set(FluidField which, const Field &field) {
    const dealii::Vector<double> given = values(field);
    host.particles->set_field(which, scalars, given, given, 1);
  }

  DistributedHost<dim> triangulation{MPI_COMM_WORLD};
  HostProgram<dim> host;
  std::map<unsigned, Point<dim>> starts;
  dealii::DoFHandler<dim> scalars;
};

double sum_of_entries(const dealii::Vector<double> &vector) {
  return mpi::sum(vector.mean_value() * vector.size(), MPI_COMM_WORLD);
}

template <int dim>
void heat_grains_in_a_warming_fluid() {
  HostWithScalars<dim> given(
      {"Particles/Heat model = constant", "Particles/Heat transfer coefficient = 120", "Fluid/Degree = 2"});
  ParticleSystem<dim> &particles = *given.host.particles;
  constexpr double heating_time = 1800 * 800 * grain_diameter / (6 * 120), step = 0.1, warming = 50;
  const auto at = [&](double time) {
    return given.values([=](const auto &) { return 400 + warming * time; });
  };
  particles.set_field(FluidField::temperature, given.scalars, at(0), at(step), 1);
  given.host.blow({}, step);
  const double lag = warming * heating_time,
               first = 400 + warming * step - lag + (300 - 400 + lag) * std::exp(-step / heating_time);
  dealii::Vector<double> heat(given.scalars.n_dofs());
  particles.add_heat_to(heat, dealii::AffineConstraints<double>(), given.scalars, 1);
  EXPECT_NEAR(sum_of_entries(heat) * step / (given.starts.size() * grain_mass * 800), 300 - first, 1e-9);

  given.host.blow({}, step); // the fluid stays as it ended
  const double last = 400 + warming * step;
  for (const auto &grain : given.host.exported())
    EXPECT_NEAR(grain.get_properties()[particle_properties::temperature],
                last + (first - last) * std::exp(-step / heating_time), 1e-9);
}

TEST(HostFieldsParallel, GrainsTakeTheHostsHeat) {
  heat_grains_in_a_warming_fluid<2>();
  heat_grains_in_a_warming_fluid<3>();
}

TEST(HostFieldsParallel, TheFluidGetsWhatDragDissipates) {
  HostWithScalars<2> given({"Particles/Heat model = none"});
  given.host.blow(Point<2>(0.03, 0.04), 0.2);
  dealii::Vector<double> heat(given.scalars.n_dofs());
  given.host.particles->add_heat_to(heat, dealii::AffineConstraints<double>(), given.scalars);
  const double dissipated = -0.5 * 0.05 * 0.05 * std::expm1(-2 * 0.2 / relaxation_time);
  EXPECT_NEAR(sum_of_entries(heat) * 0.2 / (given.starts.size() * grain_mass) / dissipated, 1, 1e-10);
}

TEST(HostFieldsParallel, TheHostsDensitySetsTheReynoldsNumber) {
  HostWithScalars<2> given({"Particles/Drag model = schiller-naumann"});
  given.set(FluidField::density, [](const Point<2> &x) { return 5 + x[0]; });
  constexpr double step = 1e-8;
  given.host.blow(Point<2>(2, 0), step);
  for (const auto &grain : given.host.exported()) {
    const double reynolds = (5 + grain.get_location()[0]) * 2 * grain_diameter / 1e-5;
    // Within the gaps at the hanging faces, by which the field moves.
    EXPECT_NEAR(grain.get_properties()[particle_properties::velocity] * relaxation_time / (2 * step) /
                    (1 + 0.15 * std::pow(reynolds, 0.687)),
                1, 1e-3);
  }
}

TEST(HostFieldsParallel, OnlyTheHostsOwnPressurePushes) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4);
  refine_near<2>(triangulation, {}, 0.5);
  HostProgram<2> host(triangulation, "subsection Boundary default\nset Type = slip wall\nend\n", 1,
                      {"Particles/Pressure gradient force = true"});
  host.seed_grains();
  const auto fields = nodal_values(host.mapping, host.dofs, [](const Point<2> &x, unsigned c) {
    return c == 0 ? 300 + 100 * x[0] * x[1] : 18 * x[1] - 36 * x[0];
  });
  host.particles->set_field(FluidField::temperature, host.dofs, fields, fields, 0);
  host.blow({}, 0.1);
  host.particles->set_field(FluidField::pressure, host.dofs, fields, fields, 1);
  host.blow({}, 0.1);
  const double speed_per_slope = relaxation_time / 1800 * std::expm1(-0.1 / relaxation_time);
  for (const auto &grain : host.exported()) {
    EXPECT_NEAR(grain.get_properties()[particle_properties::velocity], -36 * speed_per_slope, 1e-12);
    EXPECT_NEAR(grain.get_properties()[particle_properties::velocity + 1], 18 * speed_per_slope, 1e-12);
  }
}

TEST(HostFieldsParallel, TheVolumeFractionHoldsTheGrainsWhereTheyAre) {
  HostWithScalars<2> given({"Coupling/Mode = one-way", "Mesh/Depth = 0.25", "Coupling/Kernel = delta"});
  dealii::Vector<double> volumes(given.scalars.n_dofs());
  given.host.particles->add_volume_fraction_to(volumes, dealii::AffineConstraints<double>(), given.scalars);
  std::vector<dealii::types::global_dof_index> indices(given.scalars.get_fe().n_dofs_per_cell());
  for (const auto &cell : given.scalars.active_cell_iterators())
    if (cell->is_locally_owned()) {
      cell->get_dof_indices(indices);
      EXPECT_NEAR(0.25 * volumes[indices[0]] / (grain_mass / 1800), 1, 1e-12);
    }

  HostWithScalars<3> smooth({});
  volumes.reinit(smooth.scalars.n_dofs());
  smooth.host.particles->add_volume_fraction_to(volumes, dealii::AffineConstraints<double>(), smooth.scalars,
                                                1);
  EXPECT_NEAR(sum_of_entries(volumes) / (smooth.starts.size() * grain_mass / 1800), 1, 1e-12);
}

TEST(HostFieldsParallel, GhostsAreThoseThatABruteForceSearchFinds) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2, 0, 1, true);
  join_sides<2>(triangulation, 0, 1, 0);
  triangulation.refine_global(2);
  refine_near<2>(triangulation, {}, 0.4);
  HostProgram<2> host(triangulation, "subsection Boundary default\nset Type = slip wall\nend\n", 1,
                      {"Mesh/Depth = 1e-5"});
  const auto all = host.seed_grains();
  const auto own = locations(host.exported(), MPI_COMM_SELF);
  for (const double distance : {0.07, 0.31, 1.21}) {
    std::multiset<std::pair<unsigned, long>> expected, found;
    for (const auto &[id, point] : all)
      for (int periods = -3; periods <= 3; ++periods) {
        bool is_near = false;
        for (const auto &cell : triangulation.active_cell_iterators()) {
          const auto gap = point + Point<2>(periods, 0) - cell->center();
          is_near |= cell->is_locally_owned() && std::max(std::abs(gap[0]), std::abs(gap[1])) <
                                                     distance + cell->minimum_vertex_distance() / 2;
        }
        if (is_near && (periods != 0 || !own.contains(id)))
          expected.emplace(id, periods);
      }
    for (const GhostParcel<2> &ghost : host.particles->ghosts_within(distance)) {
      const long periods = std::lround(ghost.location[0] - all.at(ghost.id)[0]);
      found.emplace(ghost.id, periods);
      EXPECT_LT(ghost.location.distance(all.at(ghost.id) + Point<2>(periods, 0)), 1e-14);
      EXPECT_EQ(ghost.properties[particle_properties::diameter], grain_diameter);
    }
    EXPECT_EQ(found, expected);
  }
  expect_refusal("not negative", [&] { host.particles->ghosts_within(-1); });
}

TEST(HostFields, GhostsTurnWithARotatedPair) {
  DistributedHost<2> sector(MPI_COMM_SELF);
  dealii::GridGenerator::quarter_hyper_shell(sector, {}, 1, 2, 2, true);
  const std::array quarter_turn{0., 1., -1., 0.};
  join_sides<2>(sector, 2, 3, 1, {2, 2, quarter_turn.data()});
  sector.refine_global(1);
  HostProgram<2> host(sector, "subsection Boundary default\nset Type = outflow\nend\n"
                              "subsection Cloud dust\nset Parcels = 200\nset Volume fraction = 1e-9\n"
                              "set Velocity = -y, x\nset Diameter = 1e-4\nset Material density = 1800\n"
                              "set Specific heat = 800\nend\n");
  const std::vector<GhostParcel<2>> ghosts = host.particles->ghosts_within(0.3);
  EXPECT_GT(ghosts.size(), 20U);
  for (const GhostParcel<2> &ghost : ghosts) {
    EXPECT_LT(ghost.location[0] * ghost.location[1], 0);
    EXPECT_NEAR(ghost.properties[particle_properties::velocity], -ghost.location[1], 1e-13);
    EXPECT_NEAR(ghost.properties[particle_properties::velocity + 1], ghost.location[0], 1e-13);
  }
}

} // namespace
} // namespace khamsin
