// Khamsin's solver, driven from a deal.II program. docs/tutorials.md describes the case and its results.
//
// Air turns like a rigid body between two cylinders, and a puff of droplets in it is flung outwards. The
// program makes the mesh, sets the air, keeps fine cells around the droplets, and measures the errors, all
// with deal.II's own tools.

#include <khamsin/deal_ii_editor.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>
#include <deal.II/numerics/vector_tools_interpolate.h>
#include <deal.II/numerics/vector_tools_mean_value.h>

#include <iomanip>
#include <iostream>

namespace {

using namespace dealii;

constexpr double inner_radius = 0.1, outer_radius = 0.2, turning_rate = 1000;
constexpr double gas_constant = 287, heat_ratio = 1.4, temperature = 300, axis_density = 1;
constexpr int base_level = 2, finest_level = 4;

// Density, momentum and total energy. The pressure holds the air on its circles, so this state is steady.
class TurningAir : public Function<2> {
public:
  TurningAir() : Function<2>(4) {}

  double value(const Point<2> &x, unsigned component) const override {
    const double kinetic = 0.5 * turning_rate * turning_rate * x.square();
    const std::array per_mass{1., -turning_rate * x[1], turning_rate * x[0],
                              gas_constant * temperature / (heat_ratio - 1) + kinetic};
    return axis_density * std::exp(kinetic / (gas_constant * temperature)) * per_mass.at(component);
  }
};

// An editor shows the simulation as deal.II objects, and takes changes back.
void set_air(khamsin::Simulation &simulation) {
  khamsin::DealIIEditor<2> editor(simulation);
  LinearAlgebra::distributed::Vector<double> air = editor.solution();
  VectorTools::interpolate(editor.mapping(), editor.dof_handler(), TurningAir(), air);
  editor.set_solution(air);
}

// Any of deal.II's ways to set flags will do. Khamsin then takes the air and the droplets to the new cells.
void refine_around_droplets(khamsin::Simulation &simulation) {
  khamsin::DealIIEditor<2> editor(simulation);
  editor.refine_and_coarsen([&editor](parallel::distributed::Triangulation<2> &triangulation) {
    Particles::ParticleHandler<2> droplets(triangulation, editor.mapping(),
                                           khamsin::particle_properties::count);
    editor.export_to(droplets);
    for (const auto &cell : triangulation.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      if (droplets.n_particles_in_cell(cell) == 0)
        cell->set_coarsen_flag();
      else if (cell->level() < finest_level - base_level) // Khamsin counts levels from the base mesh
        cell->set_refine_flag();
    }
  });
}

// A view only reads. Its mapping has the curved cells that the solver uses.
void report(const khamsin::Simulation &simulation) {
  const khamsin::DealIIView<2> view(simulation);
  const QGauss<2> rule(5);
  const ComponentSelectFunction<2> only_density(0, 4);
  Vector<double> errors;
  VectorTools::integrate_difference(view.mapping(), view.dof_handler(), view.solution(), TurningAir(), errors,
                                    rule, VectorTools::Linfty_norm, &only_density);
  const double error =
      VectorTools::compute_global_error(view.triangulation(), errors, VectorTools::Linfty_norm);
  const double mean_density =
      VectorTools::compute_mean_value(view.mapping(), view.dof_handler(), rule, view.solution(), 0);

  Particles::ParticleHandler<2> droplets(view.triangulation(), view.mapping(),
                                         khamsin::particle_properties::count);
  view.export_to(droplets);
  Tensor<1, 2> centre;
  for (const auto &droplet : droplets)
    centre += droplet.get_location() / droplets.n_global_particles();
  centre = Utilities::MPI::sum(centre, MPI_COMM_WORLD);

  ConditionalOStream(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      << std::setprecision(10) << "t = " << simulation.time()
      << " s: " << view.triangulation().n_global_active_cells() << " cells; density: mean " << mean_density
      << ", error " << error << "; " << droplets.n_global_particles() << " parcels around " << centre << '\n';
}

void run() {
  // The simulation copies the mesh, with the circles of its manifold, and divides it among the ranks.
  Triangulation<2> ring;
  GridGenerator::hyper_shell(ring, Point<2>(), inner_radius, outer_radius, 8);
  ring.refine_global(base_level);
  khamsin::SimulationOptions options;
  options.quiet = options.overwrite = true;
  khamsin::Simulation simulation(ring, "centrifuge.prm", options);

  for (int level = base_level; level < finest_level; ++level)
    refine_around_droplets(simulation);
  set_air(simulation);

  unsigned n_steps = 0;
  simulation.call_after_step([&] {
    if (++n_steps % 20 == 0)
      refine_around_droplets(simulation);
  });
  for (unsigned n = 0; n <= 4; ++n) {
    simulation.advance_to(n * 5e-4);
    report(simulation);
  }
}

} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize session(argc, argv, 1);
  try {
    run();
  } catch (const std::exception &error) {
    std::cerr << "Error: " << error.what() << '\n';
    return 1;
  }
}
