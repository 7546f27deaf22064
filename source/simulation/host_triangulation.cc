#include <khamsin/internal/simulation/host_triangulation.h>

#include <khamsin/errors.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>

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
            "A ParticleSystem needs a mesh without hanging nodes if it is refined anisotropically.");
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
HostCells<dim>::HostCells(const dealii::Triangulation<dim> &triangulation,
                          const dealii::Mapping<dim> &mapping, unsigned order)
    : described{order, {}, {}} {
  bool is_flattened = false;
  Communicator(triangulation.get_communicator()).collectively([&] {
    is_flattened = is_anisotropic(triangulation);
  });
  std::vector<std::pair<dealii::CellId, typename dealii::Triangulation<dim>::active_cell_iterator>> by_id;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned())
      by_id.emplace_back(cell->id(), cell);
  std::sort(by_id.begin(), by_id.end(), [](const auto &a, const auto &b) { return a.first < b.first; });

  dealii::DoFHandler<dim> vertex_numbers(triangulation); // a triangulation's own differ from rank to rank
  vertex_numbers.distribute_dofs(dealii::FE_Q<dim>(1));
  dealii::FEValues<dim> nodes(mapping, vertex_numbers.get_fe(), dealii::QGaussLobatto<dim>(order + 1),
                              dealii::update_quadrature_points);
  for (const auto &entry : by_id) {
    iterators.push_back(entry.second);
    const typename dealii::DoFHandler<dim>::active_cell_iterator cell(&triangulation, entry.second->level(),
                                                                      entry.second->index(), &vertex_numbers);
    described.cells.push_back(describe_host_cell(cell, dim, is_flattened));
    nodes.reinit(cell);
    for (const dealii::Point<dim> &node : nodes.get_quadrature_points())
      described.nodes.push_back({node[0], node[1], dim == 3 ? node[dim - 1] : 0.});
  }
}

template struct HostCells<2>;
template struct HostCells<3>;

} // namespace khamsin::internal
