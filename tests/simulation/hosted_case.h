#pragma once

#include <khamsin/particle_system.h>

#include <deal.II/fe/fe_values.h>

#include <unistd.h>

#include <fstream>

namespace khamsin {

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

} // namespace khamsin
