#include <khamsin/internal/mesh/forest/level_changes.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// p4est keeps the cells of a family together, on one rank and in their order.
bool family_may_coarsen(const Mesh &mesh, const std::vector<LevelChange> &changes, CellIndex first,
                        std::vector<TouchingCell> &star) {
  const unsigned dim = mesh.dim(), level = mesh.level(first);
  if (level == 0 || child_number(mesh.id(first), dim) != 0 || first + n_vertices(dim) > mesh.n_owned_cells())
    return false;
  for (unsigned child = 0; child < n_vertices(dim); ++child)
    if (mesh.id(first + child) != mesh.id(first) + child || changes[first + child] != LevelChange::coarsen)
      return false;
  // A finer cell's parent, which is as large as a child, can touch the family only if it shares a corner of
  // it.
  for (unsigned child = 0; child < n_vertices(dim) && level < mesh.finest_level(); ++child) {
    mesh.vertex_star(first + child, child, star);
    if (std::ranges::any_of(star, [&](const TouchingCell &other) { return mesh.level(other.cell) > level; }))
      return false;
  }
  return true;
}

} // namespace

void drop_impossible_changes(const Mesh &mesh, std::vector<LevelChange> &changes) {
  std::vector<TouchingCell> star;
  for (CellIndex cell = 0; cell < changes.size(); ++cell)
    if (changes[cell] == LevelChange::coarsen) {
      if (family_may_coarsen(mesh, changes, cell, star))
        cell += n_vertices(mesh.dim()) - 1;
      else
        changes[cell] = LevelChange::keep;
    }
}

unsigned inherited_weight(const Mesh &mesh, const std::vector<double> &work, double work_per_cell,
                          CellId cell) {
  constexpr double weight_of_a_cell = 64, heaviest = 1e9;
  const unsigned dim = mesh.dim();
  const auto extra_of = [&](CellId id) {
    const CellIndex index = mesh.find(id);
    return index < work.size() ? work[index] / work_per_cell - 1 : 0.;
  };
  double extra = 0;
  if (mesh.find(cell) != no_cell)
    extra = extra_of(cell);
  else if (level_of(cell) > 0 && mesh.find(parent_of(cell, dim)) != no_cell)
    extra = extra_of(parent_of(cell, dim)) / n_vertices(dim);
  else
    for (unsigned child = 0; child < n_vertices(dim); ++child)
      extra += extra_of(child_of(cell, child, dim));
  return static_cast<unsigned>(std::clamp(weight_of_a_cell * (1 + extra), 1., heaviest));
}

} // namespace khamsin::internal
