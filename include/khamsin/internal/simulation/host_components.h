#pragma once

#include <khamsin/internal/simulation/host_triangulation.h>
#include <khamsin/particle_system.h>

namespace khamsin::internal {

/// Between consecutive components of a host's finite element and our nodes, on one mesh. The unknowns'
/// numbers are read at every use, since deal.II does not signal a renumbering.
template <int dim>
class HostComponents {
public:
  /// `nodes_per_line` are those of our cells. Collective; throws InputError on all ranks alike.
  HostComponents(const dealii::DoFHandler<dim> &dof_handler, unsigned first, unsigned count,
                 const HostCellList<dim> &cells, unsigned nodes_per_line);

  /// Whether the DoFHandler still has the element that this was made for.
  bool is_current() const { return dof_handler.get_fe().get_name() == element_name; }

  void read_indices();
  /// Into values by cell, node and component. Throws InputError, perhaps on some ranks only.
  void interpolate(const SourceVector &source, std::vector<double> &nodal);
  /// Adds the sums over the nodes of their amounts times the shape functions. Each node has `stride` amounts,
  /// and ours begin at `offset`.
  void integrate(const std::vector<double> &amounts, unsigned stride, unsigned offset,
                 const TargetVector &target);

private:
  /// A shape function, at one of our nodes where it is not zero.
  struct Term {
    unsigned shape, node, component;
    double value;
  };

  const dealii::DoFHandler<dim> &dof_handler;
  const HostCellList<dim> &cells;
  std::string element_name;
  unsigned n_components, n_nodes;
  std::vector<unsigned> shapes; ///< those of the element that belong to the components
  std::vector<Term> terms;
  DofIndices indices; ///< of the shapes, cell after cell
  std::vector<double> coefficients;
};

/// Throws InputError unless the DoFHandler has these components in a form that we can read.
template <int dim>
void check_host_element(const dealii::DoFHandler<dim> &dof_handler, unsigned first, unsigned count);

} // namespace khamsin::internal
