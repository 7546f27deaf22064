#pragma once

#include <khamsin/internal/mesh/forest/foreign_mesh.h>

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

namespace khamsin::internal {

/// The owned cells of a serial, shared, distributed or fully distributed triangulation.
template <int dim>
struct HostCells {
  /// Samples the mapping for polynomials of `order`. Collective; throws InputError on all ranks alike.
  HostCells(const dealii::Triangulation<dim> &triangulation, const dealii::Mapping<dim> &mapping,
            unsigned order);

  ForeignCells described;
  std::vector<typename dealii::Triangulation<dim>::active_cell_iterator> iterators; ///< in the same order
};

} // namespace khamsin::internal
