#include <khamsin/internal/collisions/reach_halo.h>

#include <khamsin/internal/collisions/ghost_exchange.h>

#include <algorithm>
#include <utility>

namespace khamsin::internal {

void ReachHalo::follow(GhostExchange &ghosts) {
  if (std::exchange(plan, ghosts.n_plans()) == ghosts.n_plans())
    return;
  NeighbourExchange &messages = ghosts.messages();
  messages.clear_outgoing();
  for (std::size_t partner = 0; partner < ghosts.n_partners(); ++partner)
    for (const CellIndex cell : ghosts.cells_near(partner)) {
      std::vector<double> &message = messages.outgoing(partner);
      message.push_back(static_cast<double>(mesh.id(cell)));
      for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
        message.push_back(mesh.face(cell, face).boundary);
      mesh.geometry(cell).pack(message);
    }
  messages.start();
  messages.finish();

  distant_cells.clear();
  for (std::size_t partner = 0; partner < ghosts.n_partners(); ++partner) {
    const std::vector<double> &message = messages.incoming(partner);
    for (const double *next = message.data(); next != message.data() + message.size();) {
      const auto cell = static_cast<CellId>(*next++);
      std::array<std::uint16_t, 6> boundaries{};
      for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
        boundaries[face] = static_cast<std::uint16_t>(*next++);
      distant_cells.push_back({cell, messages.ranks()[partner], boundaries, CellGeometry::unpack(next)});
    }
  }
  std::ranges::sort(distant_cells, {}, &DistantCell::id);
}

CellIndex ReachHalo::find(CellId id) const {
  if (const CellIndex cell = mesh.find(id); mesh.is_owned(cell))
    return cell;
  const auto found = std::ranges::lower_bound(distant_cells, id, {}, &DistantCell::id);
  return found != distant_cells.end() && found->id == id
             ? mesh.n_owned_cells() + static_cast<CellIndex>(found - distant_cells.begin())
             : no_cell;
}

Location ReachHalo::find(CellId id, const Vector3 &reference) const {
  const unsigned dim = mesh.dim();
  if (const CellIndex same = find(id); same != no_cell)
    return {same, reference};
  if (const CellIndex coarser = level_of(id) > 0 ? find(parent_of(id, dim)) : no_cell; coarser != no_cell)
    return {coarser, point_in_parent(reference, child_number(id, dim), dim)};
  const unsigned child = child_holding(reference, dim);
  return {find(child_of(id, child, dim)), point_in_child(reference, child, dim)};
}

} // namespace khamsin::internal
