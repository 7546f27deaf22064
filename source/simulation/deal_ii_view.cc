#include <khamsin/deal_ii_view.h>

#include <khamsin/internal/mesh/forest/active_cells.h>
#include <khamsin/internal/simulation/run.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/mapping_q_cache.h>

namespace khamsin {
namespace {

template <int dim>
using TreeCell = typename dealii::Triangulation<dim>::cell_iterator;

template <int dim>
dealii::Point<dim> curved_position(TreeCell<dim> cell, dealii::Point<dim> unit,
                                   const internal::CoarseMesh &coarse) {
  for (; cell->level() > 0; cell = cell->parent())
    unit = dealii::GeometryInfo<dim>::child_to_cell_coordinates(
        unit, cell->parent()->child_iterator_to_index(cell));
  internal::Vector3 reference{};
  for (unsigned axis = 0; axis < dim; ++axis)
    reference[axis] = 2 * unit[axis] - 1;
  const internal::Vector3 position = coarse.position(cell->index(), reference);
  for (unsigned axis = 0; axis < dim; ++axis)
    unit[axis] = position[axis];
  return unit;
}

} // namespace

template <int dim>
struct DealIIView<dim>::Objects {
  explicit Objects(const internal::Solver &solver)
      : coarse(solver.mesh.coarse()), triangulation(solver.mesh.forest().triangulation<dim>()),
        mapping(coarse.order), dof_handler(triangulation) {
    const dealii::QGaussLobatto<dim> nodes(coarse.order + 1);
    const std::vector<unsigned> order =
        dealii::FETools::hierarchic_to_lexicographic_numbering<dim>(coarse.order);
    mapping.initialize(triangulation, [&](const TreeCell<dim> &cell) {
      std::vector<dealii::Point<dim>> points(order.size());
      for (unsigned i = 0; i < points.size(); ++i)
        points[i] = curved_position<dim>(cell, nodes.point(order[i]), coarse);
      return points;
    });
    dof_handler.distribute_dofs(
        dealii::FESystem<dim>(dealii::FE_DGQ<dim>(solver.space.degree()), internal::n_conserved(dim)));
    copy_solution(solver);
  }

  void copy_solution(const internal::Solver &solver) {
    const internal::Mesh &mesh = solver.mesh;
    const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
    std::vector<dealii::types::global_dof_index> indices(element.n_dofs_per_cell());
    solution.reinit(dof_handler.locally_owned_dofs(), mesh.communicator().handle());
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned()) {
        const internal::CellIndex own = mesh.find(internal::id_of_cell(TreeCell<dim>(cell), mesh.topology()));
        cell->get_dof_indices(indices);
        for (unsigned i = 0; i < indices.size(); ++i) {
          const auto [component, node] = element.system_to_component_index(i);
          solution[indices[i]] = solver.state.conserved(own, node, component);
        }
      }
  }

  const internal::CoarseMesh &coarse;
  const dealii::Triangulation<dim> &triangulation;
  dealii::MappingQCache<dim> mapping;
  dealii::DoFHandler<dim> dof_handler;
  dealii::LinearAlgebra::distributed::Vector<double> solution;
};

template <int dim>
DealIIView<dim>::DealIIView(const Simulation &simulation) {
  if (simulation.dimension() != dim)
    throw std::invalid_argument("A DealIIView must have the dimension of its simulation.");
  objects = std::make_unique<Objects>(simulation.implementation->solver());
}

template <int dim>
DealIIView<dim>::~DealIIView() = default;

template <int dim>
const dealii::Triangulation<dim> &DealIIView<dim>::triangulation() const {
  return objects->triangulation;
}

template <int dim>
const std::vector<std::string> &DealIIView<dim>::boundary_names() const {
  return objects->coarse.boundary_names;
}

template <int dim>
const dealii::Mapping<dim> &DealIIView<dim>::mapping() const {
  return objects->mapping;
}

template <int dim>
const dealii::DoFHandler<dim> &DealIIView<dim>::dof_handler() const {
  return objects->dof_handler;
}

template <int dim>
const dealii::LinearAlgebra::distributed::Vector<double> &DealIIView<dim>::solution() const {
  return objects->solution;
}

template class DealIIView<2>;
template class DealIIView<3>;

} // namespace khamsin
