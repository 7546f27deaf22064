#include <khamsin/internal/mesh/mesh.h>

#include <khamsin/internal/mesh/geometry/cell_validity.h>
#include <khamsin/internal/mesh/mesh_invariants.h>

#include <set>

namespace khamsin::internal {

Mesh::Mesh(CoarseMesh coarse, const Communicator &communicator, std::vector<CurvePiece> pieces,
           std::shared_ptr<const Forest::Trees> earlier)
    : ranks(communicator), global_topology(std::move(coarse)),
      partition(global_topology, communicator, std::move(pieces), std::move(earlier)) {
  faces.resize(partition.owned_cells().size());
  geometries.reserve(faces.size());
  long double owned_volume = 0;
  ranks.collectively([&] {
    for (const CellId id : partition.owned_cells()) {
      add_cell(id);
      check_not_inverted(global_topology, id, geometries.back());
      owned_volume += geometries.back().volume();
    }
  });
  total_volume = depth() * ranks.sum(static_cast<double>(owned_volume));
  if (ranks.size() > 1)
    add_halo();

  for (CellIndex cell = 0; cell < n_owned_cells(); ++cell)
    for (unsigned f = 0; f < n_faces(dim()); ++f) {
      const GlobalFace global = global_topology.face(ids[cell], f);
      faces[cell][f] = global.face;
      if (!global.face.at_boundary())
        faces[cell][f].neighbour = find(global.neighbour);
    }
  assert_mesh_invariants(*this);
}

CellIndex Mesh::find(CellId id) const {
  const auto entry = index_of_id.find(id);
  return entry == index_of_id.end() ? no_cell : entry->second;
}

void Mesh::add_cell(CellId id) {
  index_of_id.emplace(id, n_cells());
  ids.push_back(id);
  geometries.push_back(global_topology.geometry(id));
}

void Mesh::add_halo() {
  std::set<std::pair<int, CellId>> halo;
  std::vector<VertexNeighbour> star;
  // The cells around a vertex are joined by faces, so if they have several owners, a border passes through
  // it.
  for (const CellId id : partition.owned_cells())
    for (unsigned f = 0; f < n_faces(dim()); ++f) {
      const GlobalFace beyond = global_topology.face(id, f);
      if (beyond.face.at_boundary() || partition.owner(beyond.neighbour) == ranks.rank())
        continue;
      for (unsigned vertex = 0; vertex < n_vertices(dim()); ++vertex) {
        if (((vertex >> face_axis(f)) & 1U) != face_side(f))
          continue;
        global_topology.vertex_star(id, vertex, star);
        for (const VertexNeighbour &neighbour : star)
          if (const int rank = partition.owner(neighbour.cell); rank != ranks.rank())
            halo.emplace(rank, neighbour.cell);
      }
    }
  for (const auto &[rank, id] : halo) {
    if (halo_ranks.empty() || halo_ranks.back() != rank)
      halo_ranks.push_back(rank);
    add_cell(id);
  }
}

} // namespace khamsin::internal
