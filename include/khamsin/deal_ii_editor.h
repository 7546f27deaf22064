#pragma once

/// \file
/// Changing the fluid and the mesh of a Simulation with deal.II's tools.

#include <khamsin/deal_ii_view.h>

#include <deal.II/distributed/tria.h>

#include <functional>

namespace khamsin {

/// A view through which the simulation can be changed, between its steps or in a callback. Both functions are
/// collective. If they throw an InputError, the simulation is as it was.
template <int dim>
class DealIIEditor : public DealIIView<dim> {
public:
  explicit DealIIEditor(Simulation &simulation);

  /// Replaces the fluid with a vector like solution(). Density and internal energy must be positive at all
  /// nodes; the parcels stay as they are.
  void set_solution(const dealii::LinearAlgebra::distributed::Vector<double> &values);

  /// Lets `set_flags` mark locally owned cells, for example by parallel::distributed::GridRefinement, and
  /// then refines and coarsens them with the fluid and the parcels. `set_flags` must do nothing else to the
  /// triangulation. No cell becomes coarser than the base mesh. Afterwards this view shows the new mesh, and
  /// references that it gave out before are void.
  ///
  /// With `Mesh/Adaptation/Levels` above 0, the case's own criteria go on changing the mesh too.
  void refine_and_coarsen(
      const std::function<void(dealii::parallel::distributed::Triangulation<dim> &)> &set_flags);

private:
  internal::Run &run;
};

} // namespace khamsin
