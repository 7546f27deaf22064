#pragma once

/// \file
/// The mesh and the fluid of a Simulation, for deal.II's tools.

#include <khamsin/particle_properties.h>
#include <khamsin/simulation.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/particles/particle_handler.h>

namespace khamsin {

/// A simulation's mesh and present fluid state as deal.II objects, for analysis with deal.II's own tools.
///
/// The fluid is a copy: make a new view after the simulation has run on, and let no view outlive the
/// simulation. Once the mesh has changed, mapping(), dof_handler() and export_to() throw InputError. Boundary
/// ids follow boundary_names(); periodic faces have the next id.
template <int dim>
class DealIIView {
public:
  /// Collective. Throws std::invalid_argument unless `dim` is the simulation's dimension.
  explicit DealIIView(const Simulation &simulation);
  ~DealIIView();

  /// The solver's own, refined and divided as it is now. It has the periodic pairs, except in a mesh that
  /// cannot adapt.
  const dealii::Triangulation<dim> &triangulation() const;
  /// By boundary id.
  const std::vector<std::string> &boundary_names() const;
  /// The solver's own geometry, with the curvature; the triangulation's own cells are straight.
  const dealii::Mapping<dim> &mapping() const;
  /// Of FE_DGQ^(dim + 2): density, momentum and total energy, per unit volume.
  const dealii::DoFHandler<dim> &dof_handler() const;
  /// On the locally owned cells.
  const dealii::LinearAlgebra::distributed::Vector<double> &solution() const;
  /// Replaces the particles of `handler`, which is on triangulation(), with the parcels as they are now. See
  /// particle_properties. Collective.
  void export_to(dealii::Particles::ParticleHandler<dim> &handler) const;

private:
  friend class DealIIEditor<dim>;
  struct Objects;
  std::unique_ptr<Objects> objects;
};

} // namespace khamsin
