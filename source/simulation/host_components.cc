#include <khamsin/internal/simulation/host_components.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>

namespace khamsin::internal {
namespace {

/// deal.II does not tell whether a DoFHandler has been distributed since its triangulation changed. One that
/// has been has the same numbers of unknowns as a new one.
template <int dim>
void check_distribution(const dealii::DoFHandler<dim> &dof_handler, const Communicator &ranks) {
  dealii::DoFHandler<dim> fresh(dof_handler.get_triangulation());
  fresh.distribute_dofs(dof_handler.get_fe());
  if (ranks.any(fresh.n_dofs() != dof_handler.n_dofs() ||
                fresh.n_locally_owned_dofs() != dof_handler.n_locally_owned_dofs()))
    throw InputError("The DoFHandler is still that of an earlier mesh. Call distribute_dofs() before the "
                     "ParticleSystem uses it.");
}

} // namespace

template <int dim>
void check_host_element(const dealii::DoFHandler<dim> &dof_handler, unsigned first, unsigned count) {
  const auto require = [](bool condition, const std::string &need) {
    if (!condition)
      throw InputError("A ParticleSystem needs " + need + ".");
  };
  require(dof_handler.get_fe_collection().size() == 1,
          "a DoFHandler with one finite element, after distribute_dofs()");
  const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
  require(element.is_primitive(), "a primitive finite element, such as an FESystem of FE_Q or FE_DGQ");
  require(first < element.n_components() && count <= element.n_components() - first,
          std::to_string(count) + " from component " + std::to_string(first) + " on, but " +
              element.get_name() + " has " + std::to_string(element.n_components()));
}

template <int dim>
HostComponents<dim>::HostComponents(const dealii::DoFHandler<dim> &dof_handler, unsigned first,
                                    unsigned count, const HostCellList<dim> &cells, unsigned nodes_per_line)
    : dof_handler(dof_handler), cells(cells), element_name(dof_handler.get_fe().get_name()),
      n_components(count), n_nodes(power(nodes_per_line, dim)) {
  check_distribution(dof_handler, Communicator(dof_handler.get_triangulation().get_communicator()));
  const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
  const dealii::QGaussLobatto<dim> nodes(nodes_per_line);
  for (unsigned i = 0; i < element.n_dofs_per_cell(); ++i) {
    const unsigned component = element.system_to_component_index(i).first - first;
    if (component >= count)
      continue;
    for (unsigned node = 0; node < n_nodes; ++node)
      if (const double value = element.shape_value(i, nodes.point(node)); std::abs(value) > 1e-14)
        terms.push_back({static_cast<unsigned>(shapes.size()), node, component, value});
    shapes.push_back(i);
  }
  indices.resize(cells.size() * shapes.size());
  coefficients.resize(indices.size());
}

template <int dim>
void HostComponents<dim>::read_indices() {
  DofIndices of_cell(dof_handler.get_fe().n_dofs_per_cell());
  auto index = indices.begin();
  for (const auto &cell : cells) {
    typename dealii::DoFHandler<dim>::active_cell_iterator(&cell->get_triangulation(), cell->level(),
                                                           cell->index(), &dof_handler)
        ->get_dof_indices(of_cell);
    for (const unsigned shape : shapes)
      *index++ = of_cell[shape];
  }
}

template <int dim>
void HostComponents<dim>::interpolate(const SourceVector &source, std::vector<double> &nodal) {
  const auto is_owned = [this](auto index) { return dof_handler.locally_owned_dofs().is_element(index); };
  if (source.lacks_ghosts && !std::ranges::all_of(indices, is_owned))
    throw InputError(
        "A ParticleSystem needs a vector with the ghost entries of the locally owned cells. Pass "
        "the ghosted one, or call update_ghost_values().");
  source.extract(indices, coefficients);
  const std::size_t per_cell = std::size_t{n_nodes} * n_components;
  nodal.assign(cells.size() * per_cell, 0.);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const double *own = &coefficients[cell * shapes.size()];
    double *values = &nodal[cell * per_cell];
    for (const Term &term : terms)
      values[term.node * n_components + term.component] += term.value * own[term.shape];
  }
}

template <int dim>
void HostComponents<dim>::integrate(const std::vector<double> &amounts, unsigned stride, unsigned offset,
                                    const TargetVector &target) {
  std::ranges::fill(coefficients, 0.);
  for (std::size_t cell = 0; cell < cells.size() && !amounts.empty(); ++cell)
    for (const Term &term : terms)
      coefficients[cell * shapes.size() + term.shape] +=
          term.value * amounts[(cell * n_nodes + term.node) * stride + offset + term.component];
  target.add(indices, coefficients);
}

template class HostComponents<2>;
template class HostComponents<3>;
template void check_host_element(const dealii::DoFHandler<2> &, unsigned, unsigned);
template void check_host_element(const dealii::DoFHandler<3> &, unsigned, unsigned);

} // namespace khamsin::internal
