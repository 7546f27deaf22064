#include <simulation/hosted_case.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>

#include <gtest/gtest.h>

#include <map>
#include <numbers>

namespace khamsin {
namespace {

TEST(ParticleSystemParallel, FollowsAnAcceleratingFluidThroughACurvedShell) {
  dealii::parallel::distributed::Triangulation<3> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_shell(triangulation, {}, 1, 2, 6);
  triangulation.refine_global(1);
  const dealii::MappingQ<3> mapping(2);
  dealii::DoFHandler<3> dofs(triangulation);
  dofs.distribute_dofs(dealii::FESystem<3>(dealii::FE_Q<3>(1), 1, dealii::FE_Q<3>(2), 3)); // pressure first
  const ParticleCase file("subsection Boundary default\nset Type = outflow\nend\n");
  ParticleSystem<3> particles(mapping, dofs, file.path, {1, {"Coupling/Rescaling = exact"}});
  dealii::Particles::ParticleHandler<3> handler;
  add_grains(mapping, triangulation, handler);
  particles.import_from(handler);

  // In the fluid u_y = 10 t, a grain has v_y = 10 (t - tau (1 - exp(-t / tau))).
  const auto fluid = [&](double time) {
    return nodal_values(mapping, dofs,
                        [time](const auto &, unsigned c) { return c == 2 ? 10 * time : c == 0; });
  };
  const auto exact = [](double time) {
    return 10 * (time + relaxation_time * std::expm1(-time / relaxation_time));
  };
  const double mass = 48 * 7 * 1800 * std::numbers::pi / 6 * std::pow(grain_diameter, 3), step = 0.05;
  particles.advance(fluid(0), fluid(step), step);
  dealii::Vector<double> force(dofs.n_dofs());
  particles.add_force_to(force, dealii::AffineConstraints<double>());
  for (unsigned c = 0; c < 4; ++c) { // each rank's entries lie on its own cells
    const auto is_c = nodal_values(mapping, dofs, [c](const auto &, unsigned other) { return other == c; });
    EXPECT_NEAR(dealii::Utilities::MPI::sum(force * is_c, MPI_COMM_WORLD) * step / mass,
                c == 2 ? -exact(step) : 0, 1e-12);
  }

  for (unsigned n = 1; n < 10; ++n)
    particles.advance(fluid(n * step), fluid((n + 1) * step), step);
  particles.export_to(handler);
  const ParticleCounts counts = particles.counts();
  EXPECT_TRUE(counts.present > 10 && counts.exited > 10);
  EXPECT_EQ(counts.present + counts.exited, 48U);
  EXPECT_EQ(handler.n_global_particles(), counts.present);
  for (const auto &grain : handler) {
    EXPECT_NEAR(grain.get_properties()[particle_properties::velocity + 1], exact(particles.time()), 1e-12);
    EXPECT_TRUE(grain.get_surrounding_cell()->is_locally_owned());
    EXPECT_LT(grain.get_location().distance(mapping.transform_unit_to_real_cell(
                  grain.get_surrounding_cell(), grain.get_reference_location())),
              1e-9);
  }
}

TEST(ParticleSystem, ShearsGrainsAroundASerialPeriodicMeshAndRefusesWhatItCannotDo) {
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 3, 0, 1, true);
  const dealii::MappingQ<2> mapping(1);
  dealii::DoFHandler<2> dofs(triangulation);
  dofs.distribute_dofs(dealii::FESystem<2>(dealii::FE_DGQ<2>(2), 2));
  const ParticleCase file(
      "subsection Mesh\nset Periodic = 0 : 1\nend\nsubsection Boundary 2\nset Type = slip wall\n"
      "end\nsubsection Boundary 3\nset Type = outflow\nend\n");
  ParticleSystem<2> particles(mapping, dofs, file.path);
  dealii::Particles::ParticleHandler<2> handler;
  add_grains(mapping, triangulation, handler);
  particles.import_from(handler);
  std::map<unsigned, dealii::Point<2>> starts;
  for (const auto &grain : handler)
    starts[grain.get_id()] = grain.get_location();

  handler.begin()->get_properties()[particle_properties::material] = 1;
  EXPECT_THROW(particles.import_from(handler), InputError);
  const auto shear =
      nodal_values(mapping, dofs, [](const auto &x, unsigned c) { return c == 0 ? 3 * x[1] * x[1] : 0; });
  EXPECT_THROW(particles.advance(shear, shear, -1), InputError);
  particles.advance(shear, shear, 0.4);
  particles.advance(shear, shear, 0.6);
  particles.export_to(handler);
  EXPECT_EQ(handler.n_global_particles(), 9U);
  for (const auto &grain : handler) {
    const dealii::Point<2> &start = starts.at(grain.get_id());
    const double way = 3 * start[1] * start[1] * (1 + relaxation_time * std::expm1(-1 / relaxation_time));
    EXPECT_LT(grain.get_location().distance({std::fmod(start[0] + way, 1), start[1]}), 1e-12);
  }

  EXPECT_THROW(ParticleSystem<2>(mapping, dofs, file.path, {1, {}}), InputError);
  handler.clear();
  // deal.II does not know of the periodic pair, and lets the levels jump by two across it.
  for (int level = 0; level < 2; ++level) {
    triangulation.begin_active(level)->set_refine_flag();
    triangulation.execute_coarsening_and_refinement();
  }
  dofs.distribute_dofs(dealii::FESystem<2>(dealii::FE_DGQ<2>(2), 2));
  try {
    const ParticleSystem<2> unbalanced(mapping, dofs, file.path);
    ADD_FAILURE();
  } catch (const InputError &error) {
    EXPECT_NE(std::string(error.what()).find("by one level at most"), std::string::npos) << error.what();
  }
}

} // namespace
} // namespace khamsin
