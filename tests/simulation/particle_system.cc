#include <khamsin/particle_system.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <map>
#include <numbers>

namespace khamsin {
namespace {

/// A file that is gone after the test.
struct ParticleCase {
  explicit ParticleCase(const std::string &text) {
    std::ofstream(path)
        << "subsection Fluid\nset Viscosity model = constant\nset Viscosity = 1e-5\nend\n"
           "subsection Initial state\nset Density = 1\nset Pressure = 1e5\nend\n"
           "subsection Particles\nset Drag model = stokes\nend\n"
           "subsection Material sand\nset Material density = 1800\nset Specific heat = 800\nend\n"
        << text;
  }
  ParticleCase(const ParticleCase &) = delete;
  ~ParticleCase() { unlink(path.c_str()); }

  std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("khamsin_hosted_" + std::to_string(getpid()) + ".prm");
};

constexpr double grain_diameter = 1e-4, relaxation_time = 0.1;

/// One grain at rest in each owned cell.
template <int dim>
void add_grains(const dealii::Mapping<dim> &mapping, const dealii::Triangulation<dim> &triangulation,
                dealii::Particles::ParticleHandler<dim> &handler) {
  handler.initialize(triangulation, mapping, particle_properties::count);
  std::vector<double> properties(particle_properties::count);
  properties[particle_properties::diameter] = grain_diameter;
  properties[particle_properties::temperature] = 300;
  properties[particle_properties::weight] = 7;
  dealii::Point<dim> unit;
  for (unsigned axis = 0; axis < dim; ++axis)
    unit[axis] = 0.4 + 0.07 * axis;
  unsigned id = 1000 * dealii::Utilities::MPI::this_mpi_process(triangulation.get_communicator());
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned())
      handler.insert_particle(mapping.transform_unit_to_real_cell(cell, unit), unit, id++, cell, properties);
  handler.update_cached_numbers();
}

/// `field(point, component)` at the support points of the owned cells.
template <int dim, typename Field>
dealii::Vector<double> nodal_values(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dofs,
                                    const Field &field) {
  const dealii::FiniteElement<dim> &element = dofs.get_fe();
  dealii::FEValues<dim> points(mapping, element, dealii::Quadrature<dim>(element.get_unit_support_points()),
                               dealii::update_quadrature_points);
  dealii::Vector<double> values(dofs.n_dofs());
  std::vector<dealii::types::global_dof_index> indices(element.n_dofs_per_cell());
  for (const auto &cell : dofs.active_cell_iterators())
    if (cell->is_locally_owned()) {
      points.reinit(cell);
      cell->get_dof_indices(indices);
      for (unsigned i = 0; i < indices.size(); ++i)
        values[indices[i]] = field(points.quadrature_point(i), element.system_to_component_index(i).first);
    }
  return values;
}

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
  triangulation.begin_active()->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
  dofs.distribute_dofs(dealii::FESystem<2>(dealii::FE_DGQ<2>(2), 2));
  EXPECT_THROW(ParticleSystem<2>(mapping, dofs, file.path), InputError);
}

} // namespace
} // namespace khamsin
