#include <khamsin/internal/mesh/forest/coarse_triangulation.h>

#include <khamsin/internal/mesh/sources/edge_directions.h>

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

template <int dim>
using PeriodicFaces =
    std::vector<dealii::GridTools::PeriodicFacePair<typename dealii::Triangulation<dim>::cell_iterator>>;

/// deal.II's code for how the vertices of two faces correspond, as GridTools::orthogonal_equality gives it.
/// That function compares coordinates, to a fixed tolerance and in all but one axis.
template <int dim, typename Cell>
unsigned periodic_orientation(const Cell &cell, unsigned f, const Cell &other, const FacePairing &pairing) {
  const auto own_face = cell->face(f), other_face = other->face(pairing.neighbour_face);
  std::array<unsigned, 2> images{}; // of the face's first two vertices, among the other face's
  for (unsigned corner = 0; corner < n_subfaces(dim); ++corner) {
    const unsigned vertex = face_vertex(f, corner);
    for (unsigned i = 0; i < 2; ++i)
      for (unsigned j = 0; j < n_subfaces(dim); ++j)
        if (own_face->vertex_index(i) == cell->vertex_index(vertex) &&
            other_face->vertex_index(j) == other->vertex_index(pairing.vertex_across(f, vertex)))
          images[i] = j;
  }
  if (dim == 2)
    return images[0] == 0 ? 1 : 3;
  constexpr std::array<std::array<unsigned, 2>, 8> images_by_code{
      {{0, 2}, {0, 1}, {3, 1}, {3, 2}, {2, 3}, {1, 3}, {1, 0}, {2, 0}}};
  return std::ranges::find(images_by_code, images) - images_by_code.begin();
}

template <int dim>
PeriodicFaces<dim> periodic_faces(const CoarseMesh &coarse, const dealii::Triangulation<dim> &triangulation) {
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;
  PeriodicFaces<dim> pairs;
  for (const auto &cell : triangulation.cell_iterators_on_level(0))
    for (const unsigned f : cell->face_indices())
      if (const Face &face = coarse.cell_faces[cell->index()][f]; face.transform % 2 == 1) {
        auto &pair = pairs.emplace_back();
        pair.cell[0] = cell;
        pair.cell[1] = Cell(&triangulation, 0, static_cast<int>(face.neighbour));
        pair.face_idx[0] = f;
        pair.face_idx[1] = face.pairing.neighbour_face;
        pair.orientation = periodic_orientation<dim>(pair.cell[0], f, pair.cell[1], face.pairing);
      }
  return pairs;
}

} // namespace

template <int dim>
std::string create_coarse_triangulation(const CoarseMesh &coarse,
                                        dealii::Triangulation<dim, dim> &triangulation) {
  const StraightCells straight = cut_where_edges_disagree(coarse);
  std::vector<dealii::Point<dim>> vertices(straight.vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (unsigned axis = 0; axis < dim; ++axis)
      vertices[v][axis] = straight.vertices[v][axis];
  std::vector<dealii::CellData<dim>> cells(straight.cell_vertices.size());
  for (std::size_t c = 0; c < cells.size(); ++c)
    std::copy_n(straight.cell_vertices[c].begin(), n_vertices(dim), cells[c].vertices.begin());
  triangulation.create_triangulation(vertices, cells, {});

  for (const auto &cell : triangulation.active_cell_iterators())
    for (const unsigned f : cell->face_indices())
      if (cell->at_boundary(f)) {
        const Face &face = coarse.cell_faces[cell->index()][f];
        cell->face(f)->set_boundary_id(face.at_boundary() ? face.boundary : coarse.boundary_names.size());
      }
  if (straight.vertices.size() > coarse.vertices.size())
    return "deal.II cannot orient its edges, as happens where a sheet of cells is twisted like a Moebius "
           "strip";

  // For each pair, p4est goes through all coarse cells.
  constexpr double most_joining_work = 3e7;
  const PeriodicFaces<dim> pairs = periodic_faces<dim>(coarse, triangulation);
  if (!coarse.will_adapt && static_cast<double>(pairs.size() * cells.size()) > most_joining_work)
    return "it was made for a fixed refinement, with its periodic faces apart";
  if (!pairs.empty())
    triangulation.add_periodicity(pairs);
  return {};
}

template std::string create_coarse_triangulation<2>(const CoarseMesh &, dealii::Triangulation<2, 2> &);
template std::string create_coarse_triangulation<3>(const CoarseMesh &, dealii::Triangulation<3, 3> &);

} // namespace khamsin::internal
