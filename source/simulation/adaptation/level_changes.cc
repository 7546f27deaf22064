#include <khamsin/internal/simulation/adaptation/level_changes.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Raises the levels that cells are to have until they fit together.
class Balancing {
public:
  Balancing(const Mesh &mesh, const std::vector<unsigned> &wanted) : mesh(mesh), targets(mesh.n_cells()) {
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      targets[cell] = std::clamp<double>(wanted[cell], mesh.level(cell) - 1., mesh.level(cell) + 1.);
    do {
      mesh.fill_halo(targets);
      keep_families_together();
    } while (mesh.communicator().any(raise_beside_finer_cells()));
  }

  LevelChange change(CellIndex cell) const {
    return static_cast<LevelChange>(static_cast<int>(targets[cell] - mesh.level(cell)));
  }

private:
  /// A cell that is about to be coarsened still bars its coarser neighbours from that.
  double height(CellIndex cell) const { return std::max<double>(targets[cell], mesh.level(cell)); }
  void keep_families_together();
  std::vector<double> heights_nearby() const;
  bool raise_beside_finer_cells();

  const Mesh &mesh;
  std::vector<double> targets;
  std::vector<TouchingCell> star;
};

void Balancing::keep_families_together() {
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned child = 0; child < n_vertices(mesh.dim()) && targets[cell] < mesh.level(cell); ++child) {
      const CellIndex sibling = mesh.find(child_of(parent_of(mesh.id(cell), mesh.dim()), child, mesh.dim()));
      if (sibling == no_cell || targets[sibling] >= mesh.level(cell))
        targets[cell] = mesh.level(cell);
    }
}

// Within as many faces as lead round a vertex. That is cheap, and spares most cells the search of their
// stars.
std::vector<double> Balancing::heights_nearby() const {
  std::vector<double> heights(mesh.n_cells());
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
    heights[cell] = height(cell);
  const double greatest = mesh.finest_level() + 1;
  for (unsigned hop = 0; hop <= mesh.dim(); ++hop) {
    std::vector<double> next = heights;
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned face = 0; face < n_faces(mesh.dim()) && next[cell] < greatest; ++face)
        for (const CellIndex neighbour : mesh.neighbours(cell, face))
          next[cell] = std::max(next[cell], heights[neighbour]);
    heights = std::move(next);
    mesh.fill_halo(heights);
  }
  return heights;
}

bool Balancing::raise_beside_finer_cells() {
  const std::vector<double> nearby = heights_nearby();
  bool has_raised = false;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned vertex = 0; vertex < n_vertices(mesh.dim()) && targets[cell] + 1 < nearby[cell]; ++vertex) {
      mesh.vertex_star(cell, vertex, star);
      for (const TouchingCell &other : star)
        if (targets[cell] + 1 < height(other.cell)) {
          targets[cell] = height(other.cell) - 1;
          has_raised = true;
        }
    }
  return has_raised;
}

} // namespace

LevelChanges balanced_changes(const Mesh &mesh, const std::vector<unsigned> &wanted) {
  const Balancing balancing(mesh, wanted);
  LevelChanges changes;
  changes.by_cell.reserve(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    changes.by_cell.push_back(balancing.change(cell));
  const auto count = [&](LevelChange change) {
    return mesh.communicator().sum(static_cast<std::uint64_t>(std::ranges::count(changes.by_cell, change)));
  };
  const unsigned n_children = n_vertices(mesh.dim());
  changes.n_added = count(LevelChange::refine) * (n_children - 1);
  changes.n_removed = count(LevelChange::coarsen) / n_children * (n_children - 1);
  return changes;
}

} // namespace khamsin::internal
