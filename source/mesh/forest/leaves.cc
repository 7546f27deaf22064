#include <khamsin/internal/mesh/forest/leaves.h>

#include <khamsin/internal/mesh/forest/active_cells.h>

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>

#include <algorithm>

namespace khamsin::internal {

template <int dim>
Leaves read_leaves(const dealii::Triangulation<dim, dim> &triangulation, const Topology &topology,
                   const std::vector<CellIndex> &tree_order) {
  Leaves leaves;
  visit_active_cells(triangulation, topology, tree_order, [&leaves](const auto &cell, CellId id) {
    if (cell->is_locally_owned())
      leaves.owned.push_back(id);
    else
      leaves.halo.emplace_back(static_cast<int>(cell->subdomain_id()), id);
  });
  std::sort(leaves.halo.begin(), leaves.halo.end());
  return leaves;
}

template Leaves read_leaves<2>(const dealii::Triangulation<2, 2> &, const Topology &,
                               const std::vector<CellIndex> &);
template Leaves read_leaves<3>(const dealii::Triangulation<3, 3> &, const Topology &,
                               const std::vector<CellIndex> &);

// The cells around a vertex are joined by faces, so if they have several owners, a border passes through it.
void add_halo_across_cuts(Leaves &leaves, const Topology &topology, int own_rank,
                          const std::function<int(CellId)> &owner_of) {
  const unsigned dim = topology.coarse().dim;
  std::vector<VertexNeighbour> star;
  for (const CellId id : leaves.owned)
    for (unsigned f = 0; f < n_faces(dim); ++f) {
      const GlobalFace beyond = topology.face(id, f);
      if (beyond.face.at_boundary() || owner_of(beyond.neighbour) == own_rank)
        continue;
      for (unsigned corner = 0; corner < n_subfaces(dim); ++corner) {
        topology.vertex_star(id, face_vertex(f, corner), star);
        for (const VertexNeighbour &neighbour : star)
          if (const int rank = owner_of(neighbour.cell); rank != own_rank)
            leaves.halo.emplace_back(rank, neighbour.cell);
      }
    }
  std::sort(leaves.halo.begin(), leaves.halo.end());
  leaves.halo.erase(std::unique(leaves.halo.begin(), leaves.halo.end()), leaves.halo.end());
}

} // namespace khamsin::internal
