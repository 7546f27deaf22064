#pragma once

#include <khamsin/particle_system.h>

#include <khamsin/internal/base/communicator.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/affine_constraints.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <map>
#include <numbers>

namespace khamsin {

using dealii::Point;
using dealii::Triangulation;
namespace mpi = dealii::Utilities::MPI;
template <int dim>
using DistributedHost = dealii::parallel::distributed::Triangulation<dim>;

template <int dim>
void refine_near(Triangulation<dim> &triangulation, const Point<dim> &point, double distance) {
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->center().distance(point) < distance)
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
}

template <int dim>
void join_sides(Triangulation<dim> &triangulation, unsigned first_id, unsigned second_id, int axis,
                const dealii::FullMatrix<double> &rotation = dealii::FullMatrix<double>()) {
  std::vector<dealii::GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
  if (first_id == second_id)
    dealii::GridTools::collect_periodic_faces(triangulation, first_id, axis, pairs);
  else
    dealii::GridTools::collect_periodic_faces(triangulation, first_id, second_id, axis, pairs, {}, rotation);
  triangulation.add_periodicity(pairs);
}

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

inline constexpr double grain_diameter = 1e-4, relaxation_time = 0.1;
inline constexpr double grain_mass = 7 * 1800 * std::numbers::pi / 6 * 1e-12; ///< of a parcel of add_grains()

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
  unsigned id = 100000 * dealii::Utilities::MPI::this_mpi_process(triangulation.get_communicator());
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

/// Of all ranks' particles, by id.
template <int dim>
std::map<unsigned, Point<dim>> locations(const dealii::Particles::ParticleHandler<dim> &handler,
                                         MPI_Comm communicator) {
  std::vector<double> numbers;
  for (const auto &grain : handler) {
    numbers.push_back(grain.get_id());
    for (unsigned axis = 0; axis < dim; ++axis)
      numbers.push_back(grain.get_location()[axis]);
  }
  numbers = internal::Communicator(communicator).all_gather(numbers);
  std::map<unsigned, Point<dim>> result;
  for (std::size_t i = 0; i < numbers.size(); i += dim + 1)
    for (unsigned axis = 0; axis < dim; ++axis)
      result[static_cast<unsigned>(numbers[i])][axis] = numbers[i + 1 + axis];
  return result;
}

/// A host program with a continuous quadratic velocity, and its particles.
template <int dim>
struct HostProgram {
  HostProgram(Triangulation<dim> &triangulation, const std::string &text, unsigned order = 1,
              std::vector<std::string> overrides = {})
      : triangulation(triangulation), mapping(order), dofs(triangulation) {
    distribute();
    overrides.emplace_back("Coupling/Rescaling = exact");
    particles.emplace(mapping, dofs, ParticleCase(text).path, ParticleSystemOptions{0, overrides});
  }

  void distribute() { dofs.distribute_dofs(dealii::FESystem<dim>(dealii::FE_Q<dim>(2), dim)); }
  /// Returns where they are.
  std::map<unsigned, Point<dim>> seed_grains() {
    dealii::Particles::ParticleHandler<dim> handler;
    add_grains(mapping, triangulation, handler);
    particles->import_from(handler);
    return positions();
  }
  void blow(const dealii::Tensor<1, dim> &wind, double step) {
    const auto fluid = nodal_values(mapping, dofs, [&wind](const auto &, unsigned c) { return wind[c]; });
    particles->advance(fluid, fluid, step);
  }
  const dealii::Particles::ParticleHandler<dim> &exported() {
    grains.emplace(triangulation, mapping, particle_properties::count);
    particles->export_to(*grains);
    return *grains;
  }
  std::map<unsigned, Point<dim>> positions() {
    auto result = locations(exported(), triangulation.get_communicator());
    grains.reset();
    return result;
  }
  /// The integral of the force times `field(point, component)`.
  template <typename Field>
  double force_moment(const Field &field) const {
    dealii::Vector<double> force(dofs.n_dofs());
    particles->add_force_to(force, dealii::AffineConstraints<double>());
    return mpi::sum(force * nodal_values(mapping, dofs, field), triangulation.get_communicator());
  }

  Triangulation<dim> &triangulation;
  dealii::MappingQ<dim> mapping;
  dealii::DoFHandler<dim> dofs;
  std::optional<ParticleSystem<dim>> particles;
  std::optional<dealii::Particles::ParticleHandler<dim>> grains;
};

template <typename Work>
void expect_refusal(const std::string &words, const Work &work) {
  try {
    work();
    ADD_FAILURE() << "No error with: " << words;
  } catch (const InputError &error) {
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}

/// One that all ranks share, and that is gone after the test.
struct SharedFolder {
  SharedFolder() {
    if (is_root)
      create_directories(path);
    MPI_Barrier(MPI_COMM_WORLD);
  }
  SharedFolder(const SharedFolder &) = delete;
  ~SharedFolder() {
    MPI_Barrier(MPI_COMM_WORLD);
    if (std::error_code ignored; is_root)
      remove_all(path, ignored);
  }

  std::filesystem::path write(const std::string &name, const std::string &text) const {
    if (is_root)
      std::ofstream(path / name) << text;
    MPI_Barrier(MPI_COMM_WORLD);
    return path / name;
  }

  bool is_root = mpi::this_mpi_process(MPI_COMM_WORLD) == 0;
  std::filesystem::path path = std::filesystem::temp_directory_path() /
                               ("khamsin_host_" + std::to_string(mpi::max(int{getpid()}, MPI_COMM_WORLD)));
};

} // namespace khamsin
