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

/// The images of `unit_points`. Above the base mesh, where the solver has no cells, the coarse mesh gives
/// them.
template <int dim>
std::vector<dealii::Point<dim>> curved_points(const TreeCell<dim> &cell,
                                              std::vector<dealii::Point<dim>> unit_points,
                                              const internal::Topology &topology) {
  std::optional<internal::CellGeometry> geometry;
  if (cell->level() >= static_cast<int>(topology.coarse().refinements))
    geometry = topology.geometry(internal::id_of_cell(cell, topology));
  for (dealii::Point<dim> &point : unit_points) {
    internal::Vector3 reference{};
    for (unsigned axis = 0; axis < dim; ++axis)
      reference[axis] = 2 * point[axis] - 1;
    TreeCell<dim> root = cell;
    for (; !geometry && root->level() > 0; root = root->parent())
      reference = internal::point_in_parent(reference, root->parent()->child_iterator_to_index(root), dim);
    const internal::Vector3 position =
        geometry ? geometry->position(reference) : topology.coarse().position(root->index(), reference);
    for (unsigned axis = 0; axis < dim; ++axis)
      point[axis] = position[axis];
  }
  return unit_points;
}

} // namespace

template <int dim>
struct DealIIView<dim>::Objects {
  explicit Objects(const internal::Solver &solver)
      : coarse(solver.mesh.coarse()), triangulation(solver.mesh.forest().triangulation<dim>()),
        mapping(coarse.order), dof_handler(triangulation) {
    const dealii::QGaussLobatto<dim> nodes(coarse.order + 1);
    std::vector<dealii::Point<dim>> unit_points;
    for (const unsigned node : dealii::FETools::hierarchic_to_lexicographic_numbering<dim>(coarse.order))
      unit_points.push_back(nodes.point(node));
    mapping.initialize(triangulation, [&](const TreeCell<dim> &cell) {
      return curved_points<dim>(cell, unit_points, solver.mesh.topology());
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
    for (const auto &cell : dof_handler.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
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
