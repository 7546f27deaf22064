#include <khamsin/internal/mesh/forest/forest.h>

#include <khamsin/internal/mesh/sources/edge_directions.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/tria_description.h>

#include <algorithm>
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

struct Forest::Trees {
  Trees(const CoarseMesh &coarse, const Communicator &communicator) {
    if (!coarse.owners.empty())
      adopt_owners(coarse.owners, communicator.size());
    else if (coarse.dim == 2)
      build<2>(coarse, communicator);
    else
      build<3>(coarse, communicator);
    std::partial_sum(rank_ends.begin(), rank_ends.end(), rank_ends.begin());
    tree_of_coarse_cell.resize(coarse_cell_of_tree.size());
    for (CellIndex tree = 0; tree < coarse_cell_of_tree.size(); ++tree)
      tree_of_coarse_cell[coarse_cell_of_tree[tree]] = tree;
  }

  template <int dim>
  void build(const CoarseMesh &coarse, const Communicator &communicator) {
    auto &forest = std::get<dim - 2>(triangulations);
    forest = std::make_unique<Distributed<dim>>(communicator.handle());
    create_coarse_cells<dim>(coarse, *forest);
    forest->refine_global(coarse.refinements);
    const auto &order = forest->get_p4est_tree_to_coarse_cell_permutation();
    coarse_cell_of_tree.assign(order.begin(), order.end());
    rank_ends = communicator.all_gather(std::vector<std::uint64_t>{forest->n_locally_owned_active_cells()});
  }

  /// Makes no triangulation.
  void adopt_owners(const std::vector<int> &owners, int n_ranks) {
    coarse_cell_of_tree.resize(owners.size());
    std::iota(coarse_cell_of_tree.begin(), coarse_cell_of_tree.end(), 0);
    std::stable_sort(coarse_cell_of_tree.begin(), coarse_cell_of_tree.end(),
                     [&owners](CellIndex a, CellIndex b) { return owners[a] < owners[b]; });
    rank_ends.assign(n_ranks, 0);
    for (const int rank : owners)
      ++rank_ends[rank];
  }

  std::tuple<std::unique_ptr<Distributed<2>>, std::unique_ptr<Distributed<3>>> triangulations;
  std::vector<CellIndex> coarse_cell_of_tree;
  std::vector<CellIndex> tree_of_coarse_cell;
  std::vector<std::uint64_t> rank_ends; ///< along the curve, in the triangulation
};

Forest::Forest(const Topology &topology, const Communicator &communicator, std::vector<CurvePiece> division,
               std::shared_ptr<const Trees> earlier)
    : topology(topology),
      shared_trees(earlier ? std::move(earlier)
                           : std::make_shared<const Trees>(topology.coarse(), communicator)),
      pieces(std::move(division)) {
  if (pieces.empty())
    for (int rank = 0; rank < communicator.size(); ++rank)
      pieces.push_back({shared_trees->rank_ends[rank], rank});
  const CellId cells_per_tree = topology.first_child(1);
  for (std::size_t piece = 0; piece < pieces.size(); ++piece)
    if (pieces[piece].owner == communicator.rank())
      for (std::uint64_t at = piece == 0 ? 0 : pieces[piece - 1].end; at < pieces[piece].end; ++at)
        owned.push_back(topology.first_child(shared_trees->coarse_cell_of_tree[at / cells_per_tree]) +
                        at % cells_per_tree);
}

std::uint64_t Forest::place(CellId cell) const {
  const CellIndex parent = topology.coarse_cell(cell);
  return topology.first_child(shared_trees->tree_of_coarse_cell[parent]) + cell -
         topology.first_child(parent);
}

int Forest::owner(CellId cell) const {
  const auto ends_before = [at = place(cell)](const CurvePiece &piece) { return piece.end <= at; };
  return std::partition_point(pieces.begin(), pieces.end(), ends_before)->owner;
}

int Forest::owner_in_triangulation(CellId cell) const {
  const std::vector<std::uint64_t> &ends = shared_trees->rank_ends;
  return static_cast<int>(std::upper_bound(ends.begin(), ends.end(), place(cell)) - ends.begin());
}

template <int dim>
const dealii::Triangulation<dim, dim> &Forest::triangulation() const {
  return *std::get<dim - 2>(shared_trees->triangulations);
}

template const dealii::Triangulation<2, 2> &Forest::triangulation<2>() const;
template const dealii::Triangulation<3, 3> &Forest::triangulation<3>() const;

} // namespace khamsin::internal
