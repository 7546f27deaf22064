// Khamsin's particles in an adaptive deal.II solver. docs/tutorials.md describes the case and its results.
//
// Air creeps through a half-turn bend, and obeys the unsteady Stokes equations
//
//   rho du/dt - mu laplace(u) + grad p = f,   div u = 0,
//
// where f is the force of a puff of colliding glass beads. The solver is of the kind of deal.II's step-22 and
// step-40: Taylor-Hood elements, implicit Euler steps and Kelly's indicator, on a distributed mesh. The lines
// that concern the beads are those with `particles`.
//
// Usage: dusty_bend [END_TIME [resume]]

#include <khamsin/particle_system.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/grid_refinement.h>
#include <deal.II/distributed/solution_transfer.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/vector_tools_boundary.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>
#include <deal.II/numerics/vector_tools_interpolate.h>
#include <deal.II/particles/data_out.h>

#include <iomanip>
#include <iostream>
#include <optional>

namespace {

using namespace dealii;
using ParallelVector = TrilinosWrappers::MPI::Vector;
using Transfer = parallel::distributed::SolutionTransfer<2, ParallelVector>;
namespace properties = khamsin::particle_properties;

constexpr double inner_radius = 1e-3, outer_radius = 2e-3, middle_speed = 0.06;
constexpr double density = 1.2, viscosity = 1.8e-5, bead_density = 2500, depth = 0.02; // as in the .prm
constexpr double step = 1e-4;
constexpr unsigned steps_per_mesh = 20, steps_per_output = 100;
constexpr int coarsest_level = 3, finest_level = 5;
constexpr types::boundary_id inner_wall = 0, outer_wall = 1, outlet = 2, inlet = 3;

// The first two components are a rotation about the bend's centre, with a given speed at each radius.
class Swirl : public Function<2> {
public:
  explicit Swirl(double (*speed)(double)) : Function<2>(3), speed(speed) {}

  double value(const Point<2> &x, unsigned component) const override {
    return component == 2 ? 0 : speed(x.norm()) / x.norm() * (component == 0 ? -x[1] : x[0]);
  }

private:
  double (*speed)(double);
};

// The exact flow of clean air, which also enters at the inlet.
double clean_speed(double radius) {
  const auto logarithmic = [](double r) { return r * std::log(r / inner_radius); };
  const auto couette = [](double r) { return r - inner_radius * inner_radius / r; };
  const auto profile = [&](double r) {
    return logarithmic(outer_radius) / couette(outer_radius) * couette(r) - logarithmic(r);
  };
  return middle_speed * profile(radius) / profile((inner_radius + outer_radius) / 2);
}

class DustyBend {
public:
  void run(double end_time, bool resumes);

private:
  void start();
  void resume();
  void save() const;
  void set_up_unknowns();
  void assemble_matrix();
  void add_inertia_to(ParallelVector &right_hand_side) const;
  void take_step();
  void refine();
  void report();
  void write_output(const Particles::ParticleHandler<2> &beads) const;

  MPI_Comm communicator = MPI_COMM_WORLD;
  ConditionalOStream out{std::cout, Utilities::MPI::this_mpi_process(communicator) == 0};
  parallel::distributed::Triangulation<2> triangulation{communicator};
  MappingQ<2> mapping{2};
  FESystem<2> element{FE_Q<2>(2), 2, FE_Q<2>(1), 1};
  FEValuesExtractors::Vector velocities{0};
  FEValuesExtractors::Scalar pressure{2};
  DoFHandler<2> dof_handler{triangulation};
  AffineConstraints<double> constraints;

  TrilinosWrappers::SparseMatrix matrix;
  ParallelVector boundary_terms, solution, ghosted_solution;
  ParallelVector lever; ///< (-y, x), which turns a force into a torque
  SolverControl control;
  std::optional<TrilinosWrappers::SolverDirect> solver;

  std::optional<khamsin::ParticleSystem<2>> particles;
  double angular_impulse = 0; ///< of the beads on the air, since the last report
};

void DustyBend::set_up_unknowns() {
  dof_handler.distribute_dofs(element);
  DoFRenumbering::Cuthill_McKee(dof_handler);
  const IndexSet &owned = dof_handler.locally_owned_dofs();
  IndexSet relevant;
  DoFTools::extract_locally_relevant_dofs(dof_handler, relevant);

  constraints.clear();
  constraints.reinit(relevant);
  DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  const Functions::ZeroFunction<2> rest(3);
  const auto prescribe = [this](types::boundary_id id, const Function<2> &values, const ComponentMask &mask) {
    VectorTools::interpolate_boundary_values(mapping, dof_handler, id, values, constraints, mask);
  };
  prescribe(inner_wall, rest, element.component_mask(velocities));
  prescribe(outer_wall, rest, element.component_mask(velocities));
  prescribe(inlet, Swirl(clean_speed), element.component_mask(velocities));
  prescribe(outlet, rest, element.component_mask(FEValuesExtractors::Scalar(1))); // it leaves along x
  constraints.close();

  DynamicSparsityPattern pattern(relevant);
  DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
  SparsityTools::distribute_sparsity_pattern(pattern, owned, communicator, relevant);
  matrix.reinit(owned, owned, pattern, communicator);
  for (auto *each : {&boundary_terms, &solution, &lever})
    each->reinit(owned, communicator);
  ghosted_solution.reinit(owned, relevant, communicator);
  VectorTools::interpolate(mapping, dof_handler, Swirl([](double radius) { return radius; }), lever);
  assemble_matrix();
}

// The matrix changes only with the mesh, so it is factorised here.
void DustyBend::assemble_matrix() {
  FEValues<2> values(mapping, element, QGauss<2>(3), update_values | update_gradients | update_JxW_values);
  const unsigned n = element.n_dofs_per_cell();
  FullMatrix<double> cell_matrix(n, n);
  std::vector<types::global_dof_index> indices(n);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    const auto &u = values[velocities];
    const auto &p = values[pressure];
    cell_matrix = 0;
    for (const unsigned q : values.quadrature_point_indices())
      for (const unsigned i : values.dof_indices())
        for (const unsigned j : values.dof_indices())
          cell_matrix(i, j) += (density / step * u.value(i, q) * u.value(j, q) +
                                viscosity * scalar_product(u.gradient(i, q), u.gradient(j, q)) -
                                u.divergence(i, q) * p.value(j, q) - p.value(i, q) * u.divergence(j, q)) *
                               values.JxW(q);
    cell->get_dof_indices(indices);
    constraints.distribute_local_to_global(cell_matrix, Vector<double>(n), indices, matrix, boundary_terms);
  }
  matrix.compress(VectorOperation::add);
  boundary_terms.compress(VectorOperation::add);
  solver.emplace(control);
  solver->initialize(matrix);
}

void DustyBend::add_inertia_to(ParallelVector &right_hand_side) const {
  FEValues<2> values(mapping, element, QGauss<2>(3), update_values | update_JxW_values);
  std::vector<Tensor<1, 2>> old_velocities(values.n_quadrature_points);
  Vector<double> cell_terms(element.n_dofs_per_cell());
  std::vector<types::global_dof_index> indices(element.n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    values[velocities].get_function_values(ghosted_solution, old_velocities);
    cell_terms = 0;
    for (const unsigned q : values.quadrature_point_indices())
      for (const unsigned i : values.dof_indices())
        cell_terms[i] += density / step * values[velocities].value(i, q) * old_velocities[q] * values.JxW(q);
    cell->get_dof_indices(indices);
    constraints.distribute_local_to_global(cell_terms, indices, right_hand_side);
  }
}

// The beads fly through the air as it is, and the air then takes their mean force over that step.
void DustyBend::take_step() {
  particles->advance(ghosted_solution, ghosted_solution, step);

  ParallelVector right_hand_side(boundary_terms);
  add_inertia_to(right_hand_side);
  particles->add_force_to(right_hand_side, constraints);
  right_hand_side.compress(VectorOperation::add);
  solver->solve(solution, right_hand_side);
  constraints.distribute(solution);
  ghosted_solution = solution;

  ParallelVector force(dof_handler.locally_owned_dofs(), communicator); // with what the walls carry
  particles->add_force_to(force, AffineConstraints<double>());
  force.compress(VectorOperation::add);
  angular_impulse += step * depth * (force * lever);
}

// Nothing in here knows of the beads. They follow by the triangulation's signals, and their weights count
// when it divides itself anew.
void DustyBend::refine() {
  Vector<float> errors(triangulation.n_active_cells());
  KellyErrorEstimator<2>::estimate(mapping, dof_handler, QGauss<1>(3), {}, ghosted_solution, errors,
                                   element.component_mask(velocities));
  parallel::distributed::GridRefinement::refine_and_coarsen_fixed_number(triangulation, errors, 0.15, 0.45);
  for (const auto &cell : triangulation.active_cell_iterators()) {
    if (cell->level() >= finest_level)
      cell->clear_refine_flag();
    if (cell->level() <= coarsest_level)
      cell->clear_coarsen_flag();
  }
  Transfer transfer(dof_handler);
  triangulation.prepare_coarsening_and_refinement();
  transfer.prepare_for_coarsening_and_refinement(ghosted_solution);
  triangulation.execute_coarsening_and_refinement();
  set_up_unknowns();
  transfer.interpolate(solution);
  constraints.distribute(solution);
  ghosted_solution = solution;
}

void DustyBend::start() {
  triangulation.refine_global(coarsest_level);
  set_up_unknowns();
  VectorTools::interpolate(mapping, dof_handler, Swirl(clean_speed), solution);
  constraints.distribute(solution);
  ghosted_solution = solution;
  particles.emplace(mapping, dof_handler, "dusty_bend.prm");
}

// The beads go into one more file beside deal.II's own. Any number of ranks can read them back.
void DustyBend::save() const {
  Transfer transfer(dof_handler);
  transfer.prepare_for_serialization(ghosted_solution);
  triangulation.save("checkpoint");
  particles->save("checkpoint_particles.h5");
}

void DustyBend::resume() {
  triangulation.load("checkpoint");
  set_up_unknowns();
  Transfer(dof_handler).deserialize(solution);
  ghosted_solution = solution;
  particles.emplace(mapping, dof_handler, "dusty_bend.prm");
  particles->load("checkpoint_particles.h5");
}

// The walls are smooth circles about the origin and collisions are between the beads, so only the air changes
// the beads' angular momentum. It must get back what it gives.
void DustyBend::report() {
  Particles::ParticleHandler<2> beads(triangulation, mapping, properties::count);
  particles->export_to(beads);
  double angular_momentum = 0;
  for (const auto &bead : beads) {
    const ArrayView<const double> state = bead.get_properties();
    const Point<2> &x = bead.get_location();
    angular_momentum += bead_density * numbers::PI / 6 * std::pow(state[properties::diameter], 3) *
                        (x[0] * state[properties::velocity + 1] - x[1] * state[properties::velocity]);
  }
  angular_momentum = Utilities::MPI::sum(angular_momentum, communicator);

  Vector<float> differences;
  const ComponentSelectFunction<2> only_velocity({0, 2}, 3);
  VectorTools::integrate_difference(mapping, dof_handler, ghosted_solution, Swirl(clean_speed), differences,
                                    QGauss<2>(3), VectorTools::Linfty_norm, &only_velocity);
  const double disturbance =
      VectorTools::compute_global_error(triangulation, differences, VectorTools::Linfty_norm) / middle_speed;

  const khamsin::ParticleCounts counts = particles->counts();
  out << std::setprecision(6) << "t = " << particles->time()
      << " s: " << triangulation.n_global_active_cells() << " cells, " << counts.present << " beads, "
      << counts.collisions << " collisions; disturbance " << disturbance << "; angular momentum of beads "
      << angular_momentum << ", given to air " << std::exchange(angular_impulse, 0) << '\n';
  write_output(beads);
}

void DustyBend::write_output(const Particles::ParticleHandler<2> &beads) const {
  const auto number = static_cast<unsigned>(std::lround(particles->time() / step) / steps_per_output);
  DataOut<2> air;
  air.add_data_vector(dof_handler, ghosted_solution, std::vector<std::string>{"u", "v", "p"});
  air.build_patches(mapping, 2, DataOut<2>::curved_inner_cells);
  air.write_vtu_with_pvtu_record("./", "air", number, communicator, 2);

  Particles::DataOut<2> points;
  const std::vector<std::string> names{"u",        "v", "w",      "diameter", "temperature", "weight",
                                       "material", "z", "spin_x", "spin_y",   "spin_z"};
  points.build_patches(beads, names, {names.size(), DataComponentInterpretation::component_is_scalar});
  points.write_vtu_with_pvtu_record("./", "beads", number, communicator, 2);
}

void DustyBend::run(double end_time, bool resumes) {
  GridGenerator::half_hyper_shell(triangulation, Point<2>(), inner_radius, outer_radius, 5, true);
  if (resumes)
    resume();
  else
    start();
  report();
  for (long n = std::lround(particles->time() / step) + 1; n <= std::lround(end_time / step); ++n) {
    take_step();
    if (n % steps_per_mesh == 0)
      refine();
    if (n % steps_per_output == 0)
      report();
  }
  save();
}

} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize session(argc, argv, 1);
  try {
    DustyBend().run(argc > 1 ? std::stod(argv[1]) : 0.06, argc > 2 && std::string(argv[2]) == "resume");
  } catch (const std::exception &error) {
    std::cerr << "Error: " << error.what() << '\n';
    return 1;
  }
}
