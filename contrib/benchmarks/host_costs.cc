// What a ParticleSystem costs a deal.II program. host_costs.py runs it.
//
// Usage: host_costs tracers|memory DIMENSION PARAMETERS.prm REFINEMENTS
//
// The mesh is a curved shell, refined twice more on one side. The fluid turns about the z-axis like a rigid
// body, which the elements hold exactly.

#include <khamsin/particle_system.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_point_evaluation.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <malloc.h>

#include <cstdio>
#include <ctime>
#include <map>

namespace {

using namespace dealii;

template <int dim>
struct Host {
  explicit Host(unsigned refinements) {
    GridGenerator::hyper_shell(triangulation, Point<dim>(), 1, 2, dim == 2 ? 8 : 6);
    triangulation.refine_global(refinements);
    for (const double edge : {0.5, 1.2})
      refine_beyond(edge);
    step = 0.1 * std::ldexp(1., -static_cast<int>(refinements + 2)); // a fifth of the finest cells' width
  }

  void refine_beyond(double edge) {
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned() && cell->center()[0] > edge)
        cell->set_refine_flag();
    triangulation.execute_coarsening_and_refinement();
    mapping.initialize(MappingQ<dim>(2), triangulation);
    dof_handler.distribute_dofs(FESystem<dim>(FE_Q<dim>(2), dim));
    IndexSet relevant;
    DoFTools::extract_locally_relevant_dofs(dof_handler, relevant);
    velocity.reinit(dof_handler.locally_owned_dofs(), relevant, MPI_COMM_WORLD);
    std::vector<std::function<double(const Point<dim> &)>> turning(dim,
                                                                   [](const Point<dim> &) { return 0.; });
    turning[0] = [](const Point<dim> &x) { return -x[1]; };
    turning[1] = [](const Point<dim> &x) { return x[0]; };
    VectorTools::interpolate(mapping, dof_handler, FunctionFromFunctionObjects<dim>(turning), velocity);
    velocity.update_ghost_values();
  }

  parallel::distributed::Triangulation<dim> triangulation{MPI_COMM_WORLD};
  MappingQCache<dim> mapping{2};
  DoFHandler<dim> dof_handler{triangulation};
  LinearAlgebra::distributed::Vector<double> velocity;
  double step;
};

// As in deal.II's step-68. With `is_second_stage`, it completes Heun's method instead.
template <int dim>
void move_with_deal_ii(const Host<dim> &host, const Mapping<dim> &mapping,
                       Particles::ParticleHandler<dim> &handler, bool is_second_stage) {
  FEPointEvaluation<dim, dim> evaluator(mapping, host.dof_handler.get_fe(), update_values);
  Vector<double> coefficients(host.dof_handler.get_fe().n_dofs_per_cell());
  std::vector<Point<dim>> references;
  for (auto particle = handler.begin(); particle != handler.end();) {
    const auto cell = particle->get_surrounding_cell();
    typename DoFHandler<dim>::cell_iterator(*cell, &host.dof_handler)
        ->get_dof_values(host.velocity, coefficients);
    references.clear();
    for (const auto &in_cell : handler.particles_in_cell(cell))
      references.push_back(in_cell.get_reference_location());
    evaluator.reinit(cell, references);
    evaluator.evaluate(make_array_view(coefficients), EvaluationFlags::values);
    for (unsigned i = 0; i < references.size(); ++i, ++particle) {
      const ArrayView<double> last = particle->get_properties();
      Point<dim> location = particle->get_location();
      for (unsigned axis = 0; axis < dim; ++axis) {
        const double speed = evaluator.get_value(i)[axis];
        location[axis] += host.step * (is_second_stage ? 0.5 * (speed - last[axis]) : speed);
        last[axis] = speed;
      }
      particle->set_location(location);
    }
  }
  handler.sort_particles_into_subdomains_and_cells();
}

template <int dim>
void time_tracers(const std::string &parameters, unsigned refinements) {
  constexpr unsigned n_steps = 20;
  const Host<dim> host(refinements);
  khamsin::ParticleSystem<dim> particles(host.mapping, host.dof_handler, parameters);
  Particles::ParticleHandler<dim> handler(host.triangulation, host.mapping,
                                          khamsin::particle_properties::count);
  particles.export_to(handler);
  std::map<types::particle_index, Point<dim>> starts;
  for (const auto &tracer : handler)
    starts[tracer.get_id()] = tracer.get_location();

  const auto time_steps = [&](const auto &take_step) {
    take_step(); // fills caches
    const std::clock_t start = std::clock();
    for (unsigned n = 0; n < n_steps; ++n)
      take_step();
    return 1e9 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / n_steps / starts.size();
  };
  const auto print = [&](const char *name, double nanoseconds,
                         const Particles::ParticleHandler<dim> &tracers) {
    const double angle = (n_steps + 1) * host.step;
    double error = 0;
    for (const auto &tracer : tracers) {
      const Point<dim> &start = starts.at(tracer.get_id());
      Point<dim> exact = start;
      exact[0] = std::cos(angle) * start[0] - std::sin(angle) * start[1];
      exact[1] = std::sin(angle) * start[0] + std::cos(angle) * start[1];
      error = std::max(error, exact.distance(tracer.get_location()));
    }
    std::printf("%s %.0f %zu %g %zu %g\n", name,
                static_cast<double>(host.triangulation.n_global_active_cells()), starts.size(), nanoseconds,
                starts.size() - tracers.n_locally_owned_particles(), error);
  };

  const auto time_deal_ii = [&](const char *name, const Mapping<dim> &mapping, bool is_heun) {
    Particles::ParticleHandler<dim> tracers(host.triangulation, mapping, dim);
    for (const auto &tracer : handler)
      tracers.insert_particle(tracer.get_location(), tracer.get_reference_location(), tracer.get_id(),
                              tracer.get_surrounding_cell());
    tracers.update_cached_numbers();
    const double nanoseconds = time_steps([&] {
      move_with_deal_ii(host, mapping, tracers, false);
      if (is_heun)
        move_with_deal_ii(host, mapping, tracers, true);
    });
    print(name, nanoseconds, tracers);
  };
  time_deal_ii("heun", MappingQ<dim>(2), true);
  time_deal_ii("cached_heun", host.mapping, true);
  time_deal_ii("euler", MappingQ<dim>(2), false);
  time_deal_ii("cached_euler", host.mapping, false);
  const double nanoseconds = time_steps([&] { particles.advance(host.velocity, host.velocity, host.step); });
  particles.export_to(handler);
  print("khamsin", nanoseconds, handler);
}

Utilities::System::MemoryStats resident_memory() {
  malloc_trim(0);
  Utilities::System::MemoryStats stats{};
  Utilities::System::get_memory_stats(stats);
  return stats;
}

// Of the rank that holds most: its cells, the bytes that the system keeps, and how far it raises the peak.
template <int dim>
void measure_memory(const std::string &parameters, unsigned refinements) {
  Host<dim> host(refinements);
  const auto before = static_cast<double>(resident_memory().VmRSS);
  khamsin::ParticleSystem<dim> particles(host.mapping, host.dof_handler, parameters);
  particles.advance(host.velocity, host.velocity, host.step);
  host.refine_beyond(1.99);
  particles.advance(host.velocity, host.velocity, host.step);
  const Utilities::System::MemoryStats after = resident_memory();
  const auto most = [](double value) { return Utilities::MPI::max(value, MPI_COMM_WORLD); };
  const double cells = most(host.triangulation.n_locally_owned_active_cells());
  const double kept = most(1024 * (after.VmRSS - before)), peak = most(1024 * (after.VmHWM - before));
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::printf("%.0f %.0f %.0f\n", cells, kept, peak);
}

} // namespace

int main(int argc, char **argv) {
  try {
    const Utilities::MPI::MPI_InitFinalize session(argc, argv, 1);
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    const bool is_2d = arguments.at(1) == "2";
    const auto measure = arguments.at(0) == "tracers" ? (is_2d ? time_tracers<2> : time_tracers<3>)
                                                      : (is_2d ? measure_memory<2> : measure_memory<3>);
    measure(arguments.at(2), std::stoul(arguments.at(3)));
  } catch (const std::exception &error) {
    std::fprintf(stderr, "Error: %s\n", error.what());
    return 1;
  }
}
