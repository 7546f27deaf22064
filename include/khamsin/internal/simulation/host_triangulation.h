#pragma once

#include <khamsin/internal/mesh/forest/foreign_mesh.h>

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

namespace khamsin::internal {

template <int dim>
using HostCellList = std::vector<typename dealii::Triangulation<dim>::active_cell_iterator>;

/// Depth first.
template <int dim>
HostCellList<dim> owned_host_cells(const dealii::Triangulation<dim> &triangulation);
template <int dim>
std::vector<TreePlace> places_of_host_cells(const HostCellList<dim> &cells);

/// The degree of a MappingQ, as far as we have it, or else `otherwise`.
template <int dim>
unsigned order_of_mapping(const dealii::Mapping<dim> &mapping, unsigned otherwise);

/// The owned cells of a serial, shared, distributed or fully distributed triangulation.
template <int dim>
struct HostCells {
  /// Samples the mapping for polynomials of `order`. Collective; throws InputError on all ranks alike.
  HostCells(const dealii::Triangulation<dim> &triangulation, const dealii::Mapping<dim> &mapping,
            unsigned order);

  ForeignCells described;
  HostCellList<dim> iterators; ///< in the same order
  bool is_flattened = false;   ///< its active cells count as the coarse ones
};

} // namespace khamsin::internal
