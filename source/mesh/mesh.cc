#include <khamsin/internal/mesh/mesh.h>

#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/mesh/forest/level_changes.h>
#include <khamsin/internal/mesh/geometry/cell_validity.h>
#include <khamsin/internal/mesh/mesh_invariants.h>

#include <optional>

namespace khamsin::internal {

Mesh::Mesh(CoarseMesh coarse, const Communicator &communicator)
    : Mesh(std::move(coarse), communicator, {}, {}) {}

Mesh::Mesh(CoarseMesh coarse, const Communicator &communicator, const std::vector<CellId> &saved,
           const std::vector<std::uint64_t> &n_cells_by_rank)
    : ranks(communicator), trees(std::make_shared<const Topology>(std::move(coarse))),
      partition(std::make_shared<Forest>(*trees, ranks)) {
  partition->grow(saved);
  if (!n_cells_by_rank.empty())
    partition->divide(n_cells_by_rank);
  take_forest(nullptr);
}

Mesh::Mesh(const Mesh &earlier, std::vector<LevelChange> changes, const std::vector<double> &work,
           double work_per_cell)
    : ranks(earlier.ranks), trees(earlier.trees), partition(earlier.partition) {
  drop_impossible_changes(earlier, changes);
  partition->adapt(std::move(changes),
                   [&](CellId cell) { return inherited_weight(earlier, work, work_per_cell, cell); });
  take_forest(&earlier);
}

void Mesh::receive_geometries() {
  geometries.erase(geometries.begin() + n_owned, geometries.end());
  NeighbourExchange exchange(ranks, halo_ranks);
  for (std::size_t neighbour = 0; neighbour < halo_ranks.size(); ++neighbour)
    for (const CellIndex cell : mirror_cells[neighbour])
      geometries[cell].pack(exchange.outgoing(neighbour));
  exchange.start();
  exchange.finish();
  for (std::size_t neighbour = 0; neighbour < halo_ranks.size(); ++neighbour) {
    const std::vector<double> &message = exchange.incoming(neighbour);
    for (const double *next = message.data(); next != message.data() + message.size();)
      geometries.push_back(CellGeometry::unpack(next));
  }
}

void Mesh::take_cells(const Leaves &leaves) {
  ids = leaves.owned;
  n_owned = n_cells();
  for (const auto &[rank, id] : leaves.halo) {
    if (halo_ranks.empty() || halo_ranks.back() != rank)
      halo_ranks.push_back(rank);
    halo_owners.push_back(rank);
    ids.push_back(id);
  }
  table = CellTable(ids);
  find_mirrors();
}

void Mesh::take_forest(const Mesh *earlier) {
  take_cells(partition->leaves());
  geometries.reserve(ids.size());
  ranks.collectively([&] {
    std::optional<std::pair<CellId, CellGeometry>> base;
    for (const CellId id : ids) {
      if (const CellIndex known = earlier != nullptr ? earlier->find(id) : no_cell; known != no_cell) {
        geometries.push_back(earlier->geometry(known));
        continue;
      }
      if (const CellId wanted = base_of(id, dim()); !base || base->first != wanted) {
        base.emplace(wanted, trees->geometry(wanted));
        if (earlier == nullptr && geometries.size() < n_owned)
          check_not_inverted(*trees, wanted, base->second);
      }
      geometries.push_back(trees->geometry(id, base->second));
    }
  });
  if (earlier != nullptr)
    total_volume = earlier->total_volume;
  link_faces();
  finish();
}

void Mesh::find_mirrors() {
  NeighbourExchange exchange(ranks, halo_ranks);
  for (CellIndex cell = n_owned; cell < n_cells(); ++cell)
    exchange.outgoing(exchange.neighbour_of_rank(owner(cell))).push_back(static_cast<double>(ids[cell]));
  exchange.start();
  exchange.finish();
  mirror_cells.resize(halo_ranks.size());
  for (std::size_t neighbour = 0; neighbour < halo_ranks.size(); ++neighbour)
    for (const double id : exchange.incoming(neighbour))
      mirror_cells[neighbour].push_back(find(static_cast<CellId>(id)));
}

void Mesh::link_faces() {
  faces.resize(ids.size() * faces_per_cell);
  ranks.collectively([this] {
    for (CellIndex cell = 0; cell < n_cells(); ++cell)
      for (unsigned f = 0; f < faces_per_cell; ++f)
        link_face(cell, f);
  });
}

void Mesh::finish() {
  if (total_volume == 0) {
    long double owned_volume = 0;
    for (CellIndex cell = 0; cell < n_owned; ++cell)
      owned_volume += geometries[cell].volume();
    total_volume = depth() * ranks.sum(static_cast<double>(owned_volume));
  }
  for (const CellId id : owned_ids())
    most_levels = std::max(most_levels, level_of(id));
  most_levels = static_cast<unsigned>(ranks.max(most_levels));
  n_all_cells = ranks.sum(std::uint64_t{n_owned});
  assert_mesh_invariants(*this);
}

void Mesh::fill_halo(std::span<double> values, unsigned n_columns) const {
  NeighbourExchange exchange(ranks, halo_ranks);
  for (std::size_t neighbour = 0; neighbour < halo_ranks.size(); ++neighbour)
    for (const std::size_t cell : mirror_cells[neighbour])
      std::ranges::copy(values.subspan(cell * n_columns, n_columns),
                        std::back_inserter(exchange.outgoing(neighbour)));
  exchange.start();
  exchange.finish();
  auto next = values.subspan(std::size_t{n_owned} * n_columns).begin();
  for (std::size_t neighbour = 0; neighbour < halo_ranks.size(); ++neighbour)
    next = std::ranges::copy(exchange.incoming(neighbour), next).out;
}

} // namespace khamsin::internal
