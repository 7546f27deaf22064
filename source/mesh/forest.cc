#include <khamsin/internal/mesh/forest.h>

#include <khamsin/internal/mesh/edge_directions.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/tria_description.h>

#include <numeric>

namespace khamsin::internal {
namespace {

template <int dim>
using Distributed = dealii::parallel::distributed::Triangulation<dim>;

template <int dim>
void create_coarse_cells(const CoarseMesh &coarse, dealii::Triangulation<dim> &triangulation) {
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
}

} // namespace

struct Forest::Triangulations {
  std::tuple<std::unique_ptr<Distributed<2>>, std::unique_ptr<Distributed<3>>> by_dimension;
};

Forest::Forest(const Topology &topology, const Communicator &communicator, std::vector<CurvePiece> pieces)
    : topology(topology), triangulations(std::make_unique<Triangulations>()), pieces(std::move(pieces)) {
  if (!topology.coarse().owners.empty())
    adopt_owners(communicator);
  else if (topology.coarse().dim == 2)
    build<2>(communicator);
  else
    build<3>(communicator);
}

Forest::~Forest() = default;

template <int dim>
void Forest::build(const Communicator &communicator) {
  auto &forest = std::get<dim - 2>(triangulations->by_dimension);
  forest = std::make_unique<Distributed<dim>>(communicator.handle());
  create_coarse_cells<dim>(topology.coarse(), *forest);
  forest->refine_global(topology.coarse().refinements);

  const auto &coarse_cell_of_tree = forest->get_p4est_tree_to_coarse_cell_permutation();
  tree_of_coarse_cell.resize(coarse_cell_of_tree.size());
  for (CellIndex tree = 0; tree < coarse_cell_of_tree.size(); ++tree)
    tree_of_coarse_cell[coarse_cell_of_tree[tree]] = tree;

  rank_ends = communicator.all_gather(std::vector<std::uint64_t>{forest->n_locally_owned_active_cells()});
  std::partial_sum(rank_ends.begin(), rank_ends.end(), rank_ends.begin());
  if (pieces.empty())
    for (int rank = 0; rank < communicator.size(); ++rank)
      pieces.push_back({rank_ends[rank], rank});
  const CellId cells_per_tree = topology.first_child(1);
  for (std::size_t piece = 0; piece < pieces.size(); ++piece)
    if (pieces[piece].owner == communicator.rank())
      for (std::uint64_t at = piece == 0 ? 0 : pieces[piece - 1].end; at < pieces[piece].end; ++at)
        owned.push_back(topology.first_child(coarse_cell_of_tree[at / cells_per_tree]) + at % cells_per_tree);
}

void Forest::adopt_owners(const Communicator &communicator) {
  const std::vector<int> &owners = topology.coarse().owners;
  std::vector<std::uint64_t> next_place(communicator.size(), 0);
  for (const int rank : owners)
    ++next_place[rank];
  std::exclusive_scan(next_place.begin(), next_place.end(), next_place.begin(), std::uint64_t{0});
  tree_of_coarse_cell.resize(owners.size());
  for (CellIndex cell = 0; cell < owners.size(); ++cell) {
    tree_of_coarse_cell[cell] = static_cast<CellIndex>(next_place[owners[cell]]++);
    if (owners[cell] == communicator.rank())
      owned.push_back(cell);
  }
  rank_ends = next_place;
  for (int rank = 0; rank < communicator.size(); ++rank)
    pieces.push_back({rank_ends[rank], rank});
}

std::uint64_t Forest::place(CellId cell) const {
  const CellIndex parent = topology.coarse_cell(cell);
  return topology.first_child(tree_of_coarse_cell[parent]) + cell - topology.first_child(parent);
}

int Forest::owner(CellId cell) const {
  const auto ends_before = [at = place(cell)](const CurvePiece &piece) { return piece.end <= at; };
  return std::partition_point(pieces.begin(), pieces.end(), ends_before)->owner;
}

int Forest::owner_in_triangulation(CellId cell) const {
  return static_cast<int>(std::upper_bound(rank_ends.begin(), rank_ends.end(), place(cell)) -
                          rank_ends.begin());
}

template <int dim>
const dealii::Triangulation<dim, dim> &Forest::triangulation() const {
  return *std::get<dim - 2>(triangulations->by_dimension);
}

template const dealii::Triangulation<2, 2> &Forest::triangulation<2>() const;
template const dealii::Triangulation<3, 3> &Forest::triangulation<3>() const;

} // namespace khamsin::internal
