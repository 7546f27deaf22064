#include <khamsin/internal/simulation/host_triangulation.h>

#include <khamsin/errors.h>
#include <khamsin/internal/mesh/sources/imported_cells.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>

namespace khamsin::internal {
namespace {

/// Cells that are not halved along all axes form no trees of ours, so then the active cells are the coarse
/// ones. Only triangulations that every rank holds whole can be refined so.
template <int dim>
bool is_anisotropic(const dealii::Triangulation<dim> &triangulation) {
  bool is_found = false;
  for (const auto &cell : triangulation.cell_iterators())
    is_found |= cell->has_children() && cell->n_children() != n_vertices(dim);
  for (const auto &cell : triangulation.active_cell_iterators())
    for (const unsigned f : cell->face_indices())
      if (is_found && cell->face(f)->has_children())
        throw InputError(
            "Khamsin needs a triangulation without hanging nodes if it is refined anisotropically.");
  return is_found;
}

template <typename Iterator>
TreePlace place_of_host_cell(const Iterator &cell, unsigned dim, bool is_flattened) {
  if (is_flattened)
    return {cell->active_cell_index(), 0, 0};
  const dealii::CellId id = cell->id();
  TreePlace place{static_cast<CellIndex>(id.get_coarse_cell_id()), static_cast<unsigned>(cell->level()), 0};
  for (const std::uint8_t child : id.get_child_indices())
    place.path = (place.path << dim) | child;
  return place;
}

template <typename Iterator>
ForeignCell describe_host_cell(const Iterator &cell, unsigned dim, bool is_flattened) {
  ForeignCell described{place_of_host_cell(cell, dim, is_flattened), {}, {}};
  for (const unsigned v : cell->vertex_indices())
    described.vertices[v] = cell->vertex_dof_index(v, 0);
  for (const unsigned f : cell->face_indices()) {
    if (!cell->at_boundary(f))
      continue;
    ForeignFace &face = described.faces[f] = {true, cell->face(f)->boundary_id()};
    if (cell->has_periodic_neighbor(f)) {
      face.partner = place_of_host_cell(cell->periodic_neighbor(f), dim, is_flattened);
      face.partner_face = cell->periodic_neighbor_face_no(f);
    }
  }
  return described;
}

} // namespace

template <int dim>
HostCellList<dim> owned_host_cells(const dealii::Triangulation<dim> &triangulation) {
  std::vector<std::pair<dealii::CellId, typename dealii::Triangulation<dim>::active_cell_iterator>> by_id;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned())
      by_id.emplace_back(cell->id(), cell);
  std::sort(by_id.begin(), by_id.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
  HostCellList<dim> cells;
  cells.reserve(by_id.size());
  for (const auto &entry : by_id)
    cells.push_back(entry.second);
  return cells;
}

template <int dim>
std::vector<TreePlace> places_of_host_cells(const HostCellList<dim> &cells) {
  std::vector<TreePlace> places;
  places.reserve(cells.size());
  for (const auto &cell : cells)
    places.push_back(place_of_host_cell(cell, dim, false));
  return places;
}

template <int dim>
unsigned order_of_mapping(const dealii::Mapping<dim> &mapping, unsigned otherwise) {
  const auto *polynomial = dynamic_cast<const dealii::MappingQ<dim> *>(&mapping);
  return std::min(polynomial != nullptr ? polynomial->get_degree() : otherwise, highest_imported_order);
}

template <int dim>
HostCells<dim>::HostCells(const dealii::Triangulation<dim> &triangulation,
                          const dealii::Mapping<dim> &mapping, unsigned order)
    : described{order, {}, {}} {
  Communicator(triangulation.get_communicator()).collectively([&] {
    if (triangulation.n_levels() == 0 && triangulation.n_global_active_cells() == 0)
      throw InputError("The triangulation has no cells.");
    if (!triangulation.all_reference_cells_are_hyper_cube())
      throw InputError("Khamsin needs a triangulation of quadrilaterals or hexahedra.");
    is_flattened = is_anisotropic(triangulation);
  });
  iterators = owned_host_cells(triangulation);

  dealii::DoFHandler<dim> vertex_numbers(triangulation); // a triangulation's own differ from rank to rank
  vertex_numbers.distribute_dofs(dealii::FE_Q<dim>(1));
  dealii::FEValues<dim> nodes(mapping, vertex_numbers.get_fe(), dealii::QGaussLobatto<dim>(order + 1),
                              dealii::update_quadrature_points);
  described.cells.reserve(iterators.size());
  described.nodes.reserve(iterators.size() * nodes.n_quadrature_points);
  for (const auto &own : iterators) {
    const typename dealii::DoFHandler<dim>::active_cell_iterator cell(&triangulation, own->level(),
                                                                      own->index(), &vertex_numbers);
    described.cells.push_back(describe_host_cell(cell, dim, is_flattened));
    nodes.reinit(cell);
    for (const dealii::Point<dim> &node : nodes.get_quadrature_points())
      described.nodes.push_back({node[0], node[1], dim == 3 ? node[dim - 1] : 0.});
  }
}

template HostCellList<2> owned_host_cells(const dealii::Triangulation<2> &);
template HostCellList<3> owned_host_cells(const dealii::Triangulation<3> &);
template std::vector<TreePlace> places_of_host_cells<2>(const HostCellList<2> &);
template std::vector<TreePlace> places_of_host_cells<3>(const HostCellList<3> &);
template unsigned order_of_mapping(const dealii::Mapping<2> &, unsigned);
template unsigned order_of_mapping(const dealii::Mapping<3> &, unsigned);
template struct HostCells<2>;
template struct HostCells<3>;

} // namespace khamsin::internal
