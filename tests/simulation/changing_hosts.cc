#include <simulation/hosted_case.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace khamsin {
namespace {

const std::string open_sides = "subsection Boundary default\nset Type = outflow\nend\n";

/// Of a grain from rest, in a fluid of unit speed.
double way_after(double time) {
  return time + relaxation_time * std::expm1(-time / relaxation_time);
}

void make_periodic_square(Triangulation<2> &triangulation) {
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2, 0, 1, true);
  join_sides<2>(triangulation, 0, 1, 0);
  join_sides<2>(triangulation, 2, 3, 1);
}

template <int dim>
void coarsen_all(Triangulation<dim> &triangulation) {
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->level() > 0 && cell->is_locally_owned())
      cell->set_coarsen_flag();
  triangulation.execute_coarsening_and_refinement();
}

/// The next of a cycle of changes, of which some go over several levels and some change the least level.
template <int dim>
void change_somehow(Triangulation<dim> &triangulation, unsigned n, const Point<dim> &spot, double size) {
  if (n % 4 == 0) {
    refine_near(triangulation, spot, size);
    refine_near(triangulation, spot, size / 2);
  } else if (n % 4 == 2 && dim == 2) {
    triangulation.refine_global(1);
  } else {
    for (unsigned level = 0; level < n % 4; ++level)
      coarsen_all(triangulation);
  }
  if (auto *distributed = dynamic_cast<DistributedHost<dim> *>(&triangulation))
    distributed->repartition();
}

void drift_through_changes(Triangulation<2> &triangulation, const Point<2> &spot) {
  make_periodic_square(triangulation);
  triangulation.refine_global(2);
  HostProgram<2> host(triangulation, "");
  const auto starts = host.seed_grains();
  const auto along_x = [](const auto &, unsigned c) { return c == 0; };
  const Point<2> wind(1.3, -0.9);
  double impulse = 0;
  for (unsigned n = 0; n < 8; ++n) {
    host.blow(wind, 0.1);
    change_somehow<2>(triangulation, n, spot, 0.3);
    host.distribute();
    impulse += 0.1 * host.force_moment(along_x);
  }
  EXPECT_NEAR(host.particles->time(), 0.8, 1e-15);
  EXPECT_NEAR(impulse / (64 * grain_mass), wind[0] * std::expm1(-0.8 / relaxation_time), 1e-11);
  const auto ends = host.positions();
  ASSERT_EQ(ends.size(), 64U);
  for (const auto &[id, end] : ends)
    for (unsigned axis = 0; axis < 2; ++axis)
      EXPECT_NEAR(end[axis], std::fmod(2 + starts.at(id)[axis] + wind[axis] * way_after(0.8), 1), 1e-12);
}

TEST(ChangingHostParallel, GrainsAndTheirForceFollowAPeriodicMeshOfEachKind) {
  DistributedHost<2> distributed(MPI_COMM_WORLD);
  drift_through_changes(distributed, {0.05, 0.1});
  Triangulation<2> serial(Triangulation<2>::limit_level_difference_at_vertices);
  drift_through_changes(serial, {0.5, 0.5}); // it does not balance corners across periodic faces
}

TEST(ChangingHostParallel, GrainsFollowASharedMeshThatIsDividedByMetis) {
  using Shared = dealii::parallel::shared::Triangulation<2>;
  Shared shared(MPI_COMM_WORLD, Triangulation<2>::limit_level_difference_at_vertices, false,
                Shared::partition_metis);
  dealii::GridGenerator::subdivided_hyper_cube(shared, 5);
  HostProgram<2> host(shared, open_sides);
  const auto starts = host.seed_grains();
  shared.refine_global(1);
  refine_near<2>(shared, {0.3, 0.3}, 0.3);
  host.distribute();
  host.blow(Point<2>(0.1, 0.1), 0.5);
  const auto ends = host.positions();
  ASSERT_EQ(ends.size(), 25U);
  for (const auto &[id, end] : ends)
    EXPECT_LT(end.distance(starts.at(id) + way_after(0.5) * Point<2>(0.1, 0.1)), 1e-13);
}

// Its elements hold a quadratic on any mesh, so the force's moments up to the second must stay.
TEST(ChangingHostParallel, TheForceStaysWhereItWas) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(2);
  refine_near<2>(triangulation, {}, 0.5);
  HostProgram<2> host(triangulation, open_sides, 1, {"Fluid/Degree = 3"});
  host.seed_grains();
  host.blow(Point<2>(0.1, 0.2), 0.1);
  const auto quadratic = [](const Point<2> &x, unsigned c) { return c == 0 ? x[0] * x[1] : x[0] * x[0]; };
  const double moment = host.force_moment(quadratic);
  for (unsigned n = 0; n < 4; ++n) {
    change_somehow<2>(triangulation, n, {0.7, 0.6}, 0.4);
    host.distribute();
    EXPECT_NEAR(host.force_moment(quadratic) / moment, 1, 1e-12);
  }
}

template <int dim>
void fly_through_a_changing_shell(unsigned order) {
  DistributedHost<dim> shell(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_shell(shell, {}, 1, 2, dim == 2 ? 12 : 6);
  shell.refine_global(1);
  HostProgram<dim> host(
      shell,
      open_sides + "subsection Cloud dust\nset Region = abs(sqrt(x^2 + y^2" + (dim == 3 ? " + z^2" : "") +
          ") - 1.5) < 0.3\nset Parcels = 4000\nset Volume fraction = 1e-9\n"
          "set Diameter = 1e-4\nset Material density = 1800\nset Specific heat = 800\nend\n",
      order, {"Coupling/Mode = one-way"});
  const auto starts = host.positions();
  const Point<dim> wind = 0.2 * Point<dim>::unit_vector(1);
  for (unsigned n = 0; n < 4; ++n) {
    change_somehow<dim>(shell, n, 1.4 * Point<dim>::unit_vector(0), 0.8);
    host.distribute();
    host.blow(wind, 0.1);
  }
  const auto ends = host.positions();
  EXPECT_GT(starts.size(), 500U);
  ASSERT_EQ(ends.size(), starts.size());
  for (const auto &[id, end] : ends)
    ASSERT_LT(end.distance(starts.at(id) + way_after(0.4) * wind), 1e-12);
}

TEST(ChangingHostParallel, GrainsKeepTheirPositionsWhereChildrenDoNotTileTheirParents) {
  fly_through_a_changing_shell<2>(1);
  fly_through_a_changing_shell<3>(2);
}

TEST(ChangingHostParallel, GrainsThatAWallPassesOverStayInside) {
  DistributedHost<2> ring(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_shell(ring, {}, 1, 2, 6);
  HostProgram<2> host(ring, open_sides +
                                "subsection Cloud dust\nset Parcels = 2000\nset Volume fraction = 1e-9\n"
                                "set Diameter = 1e-4\nset Material density = 1800\n"
                                "set Specific heat = 800\nend\n");
  const auto starts = host.positions();
  ring.refine_global(3);
  const auto ends = host.positions();
  ASSERT_EQ(ends.size(), starts.size());
  const double apothem = std::cos(std::numbers::pi / 48);
  EXPECT_GT(std::ranges::count_if(starts, [&](const auto &start) { return start.second.norm() < apothem; }),
            20);
  for (const auto &[id, end] : ends) {
    EXPECT_GE(end.norm(), apothem);
    EXPECT_LE(end.distance(starts.at(id)), starts.at(id).norm() > 1 ? 0 : 0.2);
  }
}

TEST(ChangingHost, GrainsStayWhileCellsMoveOrAreMadeAnew) {
  Triangulation<2> triangulation;
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4);
  HostProgram<2> host(triangulation, open_sides);
  host.seed_grains();
  host.blow(Point<2>(0.1, 0), 0.1);
  const auto starts = host.positions();
  const auto expect_them_in_their_cells = [&] {
    EXPECT_EQ(host.positions(), starts);
    for (const auto &grain : host.exported())
      EXPECT_LT(grain.get_location().distance(host.mapping.transform_unit_to_real_cell(
                    grain.get_surrounding_cell(), grain.get_reference_location())),
                1e-13);
    host.grains.reset();
  };
  triangulation.begin_active()->vertex(3) += Point<2>(0.06, 0.04); // which signals nothing
  expect_them_in_their_cells();
  for (const auto &cell : triangulation.active_cell_iterators())
    cell->set_refine_flag(dealii::RefinementCase<2>::cut_x);
  triangulation.execute_coarsening_and_refinement();
  expect_them_in_their_cells();

  triangulation.clear();
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 3, 0, 0.5);
  expect_refusal("outside the new triangulation", [&] { host.exported(); });
  host.grains.reset();
  triangulation.clear();
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 7, -1, 1);
  expect_them_in_their_cells();
  host.distribute();
  expect_refusal("cannot follow", [&] { host.force_moment([](const auto &, unsigned) { return 1; }); });
}

TEST(ChangingHost, AMappingCacheIsReadAgain) {
  Triangulation<2> triangulation;
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2);
  dealii::MappingQCache<2> mapping(2);
  dealii::DoFHandler<2> dofs(triangulation);
  const auto set_up = [&] {
    mapping.initialize(
        dealii::MappingQ<2>(2), triangulation,
        [](const auto &, const Point<2> &x) { return Point<2>(x[0], x[1] + x[0] * x[0]); }, false);
    dofs.distribute_dofs(dealii::FESystem<2>(dealii::FE_Q<2>(2), 2));
  };
  set_up();
  ParticleSystem<2> particles(mapping, dofs, ParticleCase(open_sides).path);
  dealii::Particles::ParticleHandler<2> before;
  add_grains<2>(mapping, triangulation, before);
  particles.import_from(before);
  const auto starts = locations(before, MPI_COMM_SELF);
  before.clear_particles();
  triangulation.refine_global(1);
  expect_refusal("MappingQCache", [&] { particles.ghosts_within(0); });
  set_up();
  dealii::Particles::ParticleHandler<2> after(triangulation, mapping, particle_properties::count);
  particles.export_to(after);
  EXPECT_EQ(locations(after, MPI_COMM_SELF), starts);
}

TEST(ChangingHostParallel, GrainsFollowTheFluidAfterARenumbering) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  make_periodic_square(triangulation);
  triangulation.refine_global(1);
  HostProgram<2> host(triangulation, "");
  host.seed_grains();
  dealii::DoFRenumbering::component_wise(host.dofs);
  host.blow(Point<2>(1, 0), 0.3);
  dealii::DoFRenumbering::hierarchical(host.dofs);
  const double speed = -std::expm1(-0.3 / relaxation_time);
  EXPECT_NEAR(host.force_moment([](const auto &, unsigned c) { return c == 0; }) * 0.3 / (16 * grain_mass),
              -speed, 1e-12);
  for (const auto &grain : host.exported()) {
    EXPECT_NEAR(grain.get_properties()[particle_properties::velocity], speed, 1e-13);
    EXPECT_NEAR(grain.get_properties()[particle_properties::velocity + 1], 0, 1e-13);
  }
}

const std::string injected_sand =
    open_sides + "subsection Injector jet\nset Boundary = 0\nset Mass flux = 1e-6\nset Velocity = 0.5, 0\n"
                 "set Parcels per second = 200\nset Diameter = 1e-4\nset Material density = 1800\n"
                 "set Specific heat = 800\nend\n";

TEST(ChangingHostParallel, AnInjectorGoesOnThroughChangesAndARestart) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 3, 0, 1, true);
  const SharedFolder folder;
  const std::vector<std::string> burst{"Injector jet/End time = 0.5"};
  HostProgram<2> host(triangulation, injected_sand, 1, burst);
  for (unsigned n = 0; n < 15; ++n) {
    host.blow(Point<2>(0.5, 0), 0.1);
    change_somehow<2>(triangulation, n, {0, 0.2}, 0.4);
    host.distribute();
    if (n == 1)
      host.particles->save(folder.path / "early.h5");
  }
  DistributedHost<2> whole(MPI_COMM_SELF); // and otherwise refined
  dealii::GridGenerator::subdivided_hyper_cube(whole, 3, 0, 1, true);
  HostProgram<2> resumed(whole, injected_sand, 1, burst);
  resumed.particles->load(folder.path / "early.h5");
  resumed.blow(Point<2>(0.5, 0), 1.3);

  HostProgram<2> released(triangulation, injected_sand, 1, burst); // the same file, as a release wrote it
  released.particles->load(KHAMSIN_CHECKPOINTS "/particle_system_version_3.h5");
  released.blow(Point<2>(0.5, 0), 1.3);

  for (HostProgram<2> *program : {&host, &resumed, &released}) {
    const auto ends = program->positions();
    EXPECT_EQ(program->particles->counts().present, 100U);
    EXPECT_EQ(ends.size(), 100U);
    for (const auto &[id, end] : ends) // births are a millionth of a period off the middle
      EXPECT_NEAR(end[0], 0.5 * (1.5 - (id + 0.5) / 200), 1e-8);
  }
}

TEST(ChangingHostParallel, ANewSystemDoesNotIssueTheIdsThatItImports) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 3, 0, 1, true);
  HostProgram<2> first(triangulation, injected_sand), second(triangulation, injected_sand);
  first.blow(Point<2>(0.5, 0), 0.5);
  second.particles->import_from(first.exported());
  second.blow(Point<2>(0.5, 0), 0.5);
  EXPECT_EQ(second.particles->counts().present, 200U);
  EXPECT_EQ(second.positions().size(), 200U);

  HostProgram<2> burst(triangulation, injected_sand, 1, {"Injector jet/End time = 0.5"});
  expect_refusal("injected again", [&] { burst.particles->import_from(first.exported()); });
}

TEST(ChangingHostParallel, CollidingBeadsResumeOnMoreRanks) {
  const std::string beads =
      "subsection Mesh\nset Depth = 0.2\nend\nsubsection Collisions\nset Model = hard sphere\n"
      "set Normal restitution = 1\nend\nsubsection Cloud beads\nset Volume fraction = 0.02\n"
      "set Placement = non-overlapping\nset Diameter = 0.03\nset Velocity spread = 1\n"
      "set Material density = 1e15\nset Specific heat = 800\nend\n";
  const SharedFolder folder;
  Triangulation<2> whole;
  DistributedHost<2> divided(MPI_COMM_WORLD);
  make_periodic_square(whole);
  make_periodic_square(divided);
  whole.refine_global(1);
  HostProgram<2> first(whole, beads, 1, {"Coupling/Mode = one-way"}),
      second(divided, beads, 1, {"Coupling/Mode = one-way", "Seed = 1"});
  const auto go_on = [](HostProgram<2> &host) {
    for (unsigned n = 0; n < 10; ++n)
      host.blow({}, 0.005);
  };
  go_on(first);
  const std::uint64_t early_collisions = first.particles->counts().collisions;
  if (folder.is_root)
    first.particles->save(folder.path / "beads.h5");
  MPI_Barrier(MPI_COMM_WORLD);
  divided.refine_global(2);
  second.distribute();
  second.particles->load(folder.path / "beads.h5");
  go_on(first);
  go_on(second);
  EXPECT_GT(first.particles->counts().collisions, early_collisions + 10);
  EXPECT_EQ(second.particles->counts().collisions, first.particles->counts().collisions);
  const auto expected = first.positions(), found = second.positions();
  ASSERT_EQ(found.size(), expected.size());
  for (const auto &[id, end] : found)
    EXPECT_LT(end.distance(expected.at(id)), 1e-10);
}

TEST(ChangingHostParallel, TheTriangulationDividesItselfByTheParcels) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(4);
  HostProgram<2> host(
      triangulation, open_sides + "subsection Cloud dust\nset Upper corner = 0.5, 0.5\nset Parcels = 65536\n"
                                  "set Placement = lattice\nset Volume fraction = 1e-6\nset Diameter = 1e-5\n"
                                  "set Material density = 1800\nset Specific heat = 800\nend\n");
  for (unsigned n = 0; n < 2; ++n) { // the second time, the parcels have not followed the first
    refine_near<2>(triangulation, {}, 0.4 - 0.2 * n);
    if (n == 1)
      triangulation.repartition();
  }
  const double work = 1000. * triangulation.n_locally_owned_active_cells() +
                      10. * host.exported().n_locally_owned_particles();
  const double heaviest_family = 4 * (1000 + 10 * 1024);
  EXPECT_NEAR(work, mpi::sum(work, MPI_COMM_WORLD) / mpi::n_mpi_processes(MPI_COMM_WORLD), heaviest_family);
}

TEST(ChangingHostParallel, MisuseIsRefusedAndLosesNothing) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4, 0, 1, true);
  const SharedFolder folder;
  HostProgram<2> host(triangulation, injected_sand, 1, {"Injector jet/Start time = 1"});
  ParticleSystem<2> &particles = *host.particles;
  host.blow({}, 1.1);
  const auto starts = host.positions();
  particles.save(folder.path / "saved.h5");
  dealii::Vector<double> early(host.dofs.n_dofs());
  const dealii::Vector<double> hot = nodal_values(host.mapping, host.dofs, [](auto &, auto) { return 400; });
  expect_refusal("temperature is 0",
                 [&] { particles.set_field(FluidField::temperature, host.dofs, early, early); });
  expect_refusal("no effect", [&] { particles.set_field(FluidField::pressure, host.dofs, hot, hot); });
  expect_refusal("component 2", [&] { particles.set_field(FluidField::density, host.dofs, hot, hot, 2); });
  particles.set_field(FluidField::temperature, host.dofs, hot, hot);

  triangulation.refine_global(1);
  expect_refusal("set_field() again", [&] { particles.advance(early, early, 0.1); });
  expect_refusal("distribute_dofs()",
                 [&] { particles.set_field(FluidField::temperature, host.dofs, hot, hot); });
  host.distribute();
  expect_refusal("entries", [&] { particles.add_force_to(early, dealii::AffineConstraints<double>()); });
  dealii::LinearAlgebra::distributed::Vector<double> owned(host.dofs.locally_owned_dofs(), MPI_COMM_WORLD);
  owned = 400;
  if (mpi::n_mpi_processes(MPI_COMM_WORLD) > 1)
    expect_refusal("ghost", [&] { particles.set_field(FluidField::temperature, host.dofs, owned, owned); });

  dealii::Particles::ParticleHandler<2> twins;
  add_grains(host.mapping, triangulation, twins);
  twins.begin()->set_id(5);
  expect_refusal("have the id 5", [&] { particles.import_from(twins); });
  expect_refusal("no such file", [&] { particles.load(folder.path / "missing.h5"); });
  expect_refusal("cut short", [&] { particles.load(folder.write("damaged.h5", "no checkpoint")); });
  EXPECT_EQ(host.positions(), starts);

  expect_refusal("Injector jet", [&] {
    HostProgram<2>(triangulation, injected_sand).particles->load(folder.path / "saved.h5");
  });
  DistributedHost<2> other(MPI_COMM_WORLD);
  dealii::GridGenerator::subdivided_hyper_cube(other, 4, 0, 2, true);
  HostProgram<2> elsewhere(other, injected_sand, 1, {"Injector jet/Start time = 1"});
  expect_refusal("other coarse cells", [&] { elsewhere.particles->load(folder.path / "saved.h5"); });
  expect_refusal("another triangulation",
                 [&] { particles.add_heat_to(early, dealii::AffineConstraints<double>(), elsewhere.dofs); });
}

} // namespace
} // namespace khamsin
