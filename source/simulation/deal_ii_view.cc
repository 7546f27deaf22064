#include <khamsin/deal_ii_editor.h>

#include <khamsin/internal/mesh/forest/active_cells.h>
#include <khamsin/internal/simulation/host_handler.h>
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

/// Lends the forest's triangulation out, and gives it back as it was.
template <int dim, typename SetFlags>
std::vector<internal::LevelChange> changes_by_flags(dealii::Triangulation<dim> &triangulation,
                                                    const internal::HostCellList<dim> &cells,
                                                    const SetFlags &set_flags) {
  const auto refuse = [] {
    throw InputError("Only set flags in DealIIEditor::refine_and_coarsen(). It executes them itself.");
  };
  const boost::signals2::scoped_connection against_refining =
                                               triangulation.signals.pre_distributed_refinement.connect(
                                                   refuse),
                                           against_dividing =
                                               triangulation.signals.pre_distributed_repartition.connect(
                                                   refuse);
  const auto clear_flags = [&triangulation] {
    for (const auto &cell : triangulation.active_cell_iterators()) {
      cell->clear_refine_flag();
      cell->clear_coarsen_flag();
    }
  };
  try {
    set_flags(dynamic_cast<dealii::parallel::distributed::Triangulation<dim> &>(triangulation));
  } catch (...) {
    clear_flags();
    throw;
  }
  using internal::LevelChange;
  std::vector<LevelChange> changes;
  changes.reserve(cells.size());
  for (const auto &cell : cells)
    changes.push_back(cell->refine_flag_set()    ? LevelChange::refine
                      : cell->coarsen_flag_set() ? LevelChange::coarsen
                                                 : LevelChange::keep);
  clear_flags();
  return changes;
}

} // namespace

template <int dim>
struct DealIIView<dim>::Objects {
  explicit Objects(const internal::Run &run)
      : run(run), mesh_number(run.mesh_number()), coarse(run.solver().mesh.coarse()),
        triangulation(run.solver().mesh.forest().triangulation<dim>()), mapping(coarse.order),
        dof_handler(triangulation) {
    const internal::Solver &solver = run.solver();
    const dealii::QGaussLobatto<dim> nodes(coarse.order + 1);
    std::vector<dealii::Point<dim>> unit_points;
    for (const unsigned node : dealii::FETools::hierarchic_to_lexicographic_numbering<dim>(coarse.order))
      unit_points.push_back(nodes.point(node));
    mapping.initialize(triangulation, [&](const TreeCell<dim> &cell) {
      return curved_points<dim>(cell, unit_points, solver.mesh.topology());
    });
    dof_handler.distribute_dofs(
        dealii::FESystem<dim>(dealii::FE_DGQ<dim>(solver.space.degree()), internal::n_conserved(dim)));
    cells.resize(solver.mesh.n_owned_cells());
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        cells[solver.mesh.find(internal::id_of_cell(TreeCell<dim>(cell), solver.mesh.topology()))] = cell;
    solution.reinit(dof_handler.locally_owned_dofs(), solver.mesh.communicator().handle());
    copy_solution();
  }

  /// Calls `visit(index, cell, node, component)` for the owned unknowns.
  template <typename Visit>
  void visit_unknowns(const Visit &visit) const {
    const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
    std::vector<dealii::types::global_dof_index> indices(element.n_dofs_per_cell());
    for (internal::CellIndex cell = 0; cell < cells.size(); ++cell) {
      typename dealii::DoFHandler<dim>::active_cell_iterator(&triangulation, cells[cell]->level(),
                                                             cells[cell]->index(), &dof_handler)
          ->get_dof_indices(indices);
      for (unsigned i = 0; i < indices.size(); ++i) {
        const auto [component, node] = element.system_to_component_index(i);
        visit(indices[i], cell, node, component);
      }
    }
  }

  void copy_solution() {
    visit_unknowns(
        [this](auto index, auto... place) { solution[index] = run.solver().state.conserved(place...); });
  }

  /// Throws unless the simulation still has the mesh of these objects.
  const Objects &current() const {
    if (run.mesh_number() != mesh_number)
      throw InputError("The simulation's mesh has changed since this view was made. Make a new one.");
    return *this;
  }

  const internal::Run &run;
  std::uint64_t mesh_number;
  const internal::CoarseMesh &coarse;
  const dealii::Triangulation<dim> &triangulation;
  dealii::MappingQCache<dim> mapping;
  dealii::DoFHandler<dim> dof_handler;
  internal::HostCellList<dim> cells; ///< in the solver's order
  dealii::LinearAlgebra::distributed::Vector<double> solution;
};

template <int dim>
DealIIView<dim>::DealIIView(const Simulation &simulation) {
  if (simulation.dimension() != dim)
    throw std::invalid_argument("A DealIIView must have the dimension of its simulation.");
  objects = std::make_unique<Objects>(*simulation.implementation);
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
  return objects->current().mapping;
}

template <int dim>
const dealii::DoFHandler<dim> &DealIIView<dim>::dof_handler() const {
  return objects->current().dof_handler;
}

template <int dim>
const dealii::LinearAlgebra::distributed::Vector<double> &DealIIView<dim>::solution() const {
  return objects->solution;
}

template <int dim>
void DealIIView<dim>::export_to(dealii::Particles::ParticleHandler<dim> &handler) const {
  const internal::Solver &solver = objects->current().run.solver();
  internal::export_parcels<dim>(solver.parcels, objects->cells, solver.mesh.communicator(), handler);
}

template <int dim>
DealIIEditor<dim>::DealIIEditor(Simulation &simulation)
    : DealIIView<dim>(simulation), run(*simulation.implementation) {}

template <int dim>
void DealIIEditor<dim>::set_solution(const dealii::LinearAlgebra::distributed::Vector<double> &values) {
  const internal::Solver &solver = run.solver();
  if (solver.mesh.communicator().any(values.size() != this->dof_handler().n_dofs() ||
                                     values.locally_owned_elements() !=
                                         this->dof_handler().locally_owned_dofs()))
    throw InputError("The new solution must have the locally owned unknowns of the view's DoFHandler.");
  internal::NodalField conserved = solver.state.conserved;
  this->objects->visit_unknowns([&](auto index, auto... place) { conserved(place...) = values[index]; });
  run.replace_fluid(conserved);
  this->objects->copy_solution();
}

template <int dim>
void DealIIEditor<dim>::refine_and_coarsen(
    const std::function<void(dealii::parallel::distributed::Triangulation<dim> &)> &set_flags) {
  const std::vector<internal::LevelChange> changes =
      changes_by_flags<dim>(const_cast<dealii::Triangulation<dim> &>(this->triangulation()),
                            this->objects->current().cells, set_flags);
  run.change_levels(changes);
  this->objects = std::make_unique<typename DealIIView<dim>::Objects>(run);
}

template class DealIIEditor<2>;
template class DealIIEditor<3>;
template class DealIIView<2>;
template class DealIIView<3>;

} // namespace khamsin
