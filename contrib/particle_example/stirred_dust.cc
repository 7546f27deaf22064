// Khamsin's particles in a deal.II program that has its own fluid.
//
// Air turns in a ring and drags light beads along, which collide and rebound from the walls. To keep the
// program short the air obeys only rho du/dt = f, where f is the beads' force on it; a real solver adds f to
// its momentum equation in the same way. The walls are smooth circles, so air and beads together keep their
// angular momentum.

#include <khamsin/particle_system.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <cstdio>

namespace {

using namespace dealii;
namespace properties = khamsin::particle_properties;

constexpr double air_density = 1.2, bead_density = 100, depth = 0.02; // as in the .prm
constexpr double turning_rate = 5, step = 5e-3;

class StirredDust {
public:
  void run(const std::string &parameter_file);

private:
  void set_up_air();
  void throw_beads_outwards(khamsin::ParticleSystem<2> &particles);
  void advance(khamsin::ParticleSystem<2> &particles);
  void report(const khamsin::ParticleSystem<2> &particles);

  parallel::distributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
  MappingQ<2> mapping{3};
  DoFHandler<2> dof_handler{triangulation};
  AffineConstraints<double> constraints;
  /// `mass` is the lumped mass matrix; `lever` holds (-y, x), which turns momentum into angular momentum.
  LinearAlgebra::distributed::Vector<double> velocity, force, mass, lever;
  Particles::ParticleHandler<2> handler;
};

// Nothing in here knows of Khamsin.
void StirredDust::set_up_air() {
  GridGenerator::hyper_shell(triangulation, Point<2>(), 0.1, 0.2, 8);
  triangulation.refine_global(2);
  dof_handler.distribute_dofs(FESystem<2>(FE_Q<2>(3), 2));
  constraints.close();
  IndexSet relevant;
  DoFTools::extract_locally_relevant_dofs(dof_handler, relevant);
  for (auto *vector : {&velocity, &force, &mass, &lever})
    vector->reinit(dof_handler.locally_owned_dofs(), relevant, MPI_COMM_WORLD);

  const FiniteElement<2> &element = dof_handler.get_fe();
  FEValues<2> values(mapping, element, QGaussLobatto<2>(element.degree + 1),
                     update_values | update_quadrature_points | update_JxW_values);
  std::vector<types::global_dof_index> indices(element.n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    cell->get_dof_indices(indices);
    for (const unsigned q : values.quadrature_point_indices())
      for (const unsigned i : values.dof_indices()) {
        const Point<2> &point = values.quadrature_point(q);
        const double share = air_density * values.shape_value(i, q) * values.JxW(q);
        mass(indices[i]) += share;
        lever(indices[i]) += share * (element.system_to_component_index(i).first == 0 ? -point[1] : point[0]);
      }
  }
  mass.compress(VectorOperation::add);
  lever.compress(VectorOperation::add);
  for (const auto i : dof_handler.locally_owned_dofs()) {
    lever(i) /= mass(i);
    velocity(i) = turning_rate * lever(i);
  }
}

// The .prm has seeded the beads. A ParticleHandler lets us change them, or add our own, with deal.II's tools.
void StirredDust::throw_beads_outwards(khamsin::ParticleSystem<2> &particles) {
  handler.initialize(triangulation, mapping, properties::count);
  particles.export_to(handler);
  for (auto &bead : handler)
    for (unsigned axis = 0; axis < 2; ++axis)
      bead.get_properties()[properties::velocity + axis] = 2 * bead.get_location()[axis];
  particles.import_from(handler);
}

// The particles take a step in the air's velocity, and hand back their force as a right-hand side.
void StirredDust::advance(khamsin::ParticleSystem<2> &particles) {
  velocity.update_ghost_values();
  particles.advance(velocity, velocity, step);
  velocity.zero_out_ghost_values();

  force = 0;
  particles.add_force_to(force, constraints);
  force.compress(VectorOperation::add);
  for (const auto i : dof_handler.locally_owned_dofs())
    velocity(i) += step * force(i) / mass(i);
}

void StirredDust::report(const khamsin::ParticleSystem<2> &particles) {
  double of_air = 0, of_beads = 0;
  for (const auto i : dof_handler.locally_owned_dofs())
    of_air += depth * mass(i) * lever(i) * velocity(i);
  particles.export_to(handler);
  for (const auto &bead : handler) {
    const ArrayView<const double> state = bead.get_properties();
    const Point<2> &x = bead.get_location();
    of_beads += state[properties::weight] * bead_density * numbers::PI / 6 *
                std::pow(state[properties::diameter], 3) *
                (x[0] * state[properties::velocity + 1] - x[1] * state[properties::velocity]);
  }
  of_air = Utilities::MPI::sum(of_air, MPI_COMM_WORLD);
  of_beads = Utilities::MPI::sum(of_beads, MPI_COMM_WORLD);
  const khamsin::ParticleCounts counts = particles.counts();
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::printf("t = %.2f s: %.0f beads, %.0f collisions; angular momentum of air %.9e, of beads %.9e\n",
                particles.time(), double(counts.present), double(counts.collisions), of_air, of_beads);
}

void StirredDust::run(const std::string &parameter_file) {
  set_up_air();
  khamsin::ParticleSystem<2> particles(mapping, dof_handler, parameter_file);
  throw_beads_outwards(particles);
  report(particles);
  for (unsigned n = 1; n <= 100; ++n) {
    advance(particles);
    if (n % 20 == 0)
      report(particles);
  }
}

} // namespace

int main(int argc, char **argv) {
  try {
    const Utilities::MPI::MPI_InitFinalize session(argc, argv, 1);
    StirredDust().run(argc > 1 ? argv[1] : "stirred_dust.prm");
  } catch (const std::exception &error) {
    std::fprintf(stderr, "Error: %s\n", error.what());
    return 1;
  }
}
