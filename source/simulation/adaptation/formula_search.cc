#include <khamsin/internal/simulation/adaptation/formula_search.h>

#include <khamsin/internal/mesh/geometry/cell_bounds.h>

namespace khamsin::internal {
namespace {

struct SearchInCell {
  const FormulaSearch &search;
  Interval allowed;
  unsigned dim;
  unsigned parts_left = 2000; ///< for bounds that never close in

  // All levels take the same points, so a cell and its children agree.
  bool finds(const CellGeometry &part, unsigned halvings) {
    if (halvings == 0) {
      const double value = search.at(part.centre());
      return value < allowed.lower || value > allowed.upper;
    }
    if (parts_left == 0)
      return false;
    --parts_left;
    const auto [lower, upper] = cell_bounds(part, dim, 0);
    const std::array<Interval, 4> arguments{
        {{lower[0], upper[0]}, {lower[1], upper[1]}, {lower[2], upper[2]}, {search.time, search.time}}};
    const Interval bounds = search.formula.bounds(arguments, search.component);
    if (bounds.lower >= allowed.lower && bounds.upper <= allowed.upper)
      return false;
    for (unsigned child = 0; child < n_vertices(dim); ++child)
      if (finds(part.part(0.5 * reference_vertex(dim, child), 0.5), halvings - 1))
        return true;
    return false;
  }
};

} // namespace

bool FormulaSearch::finds_value_outside(const Interval &allowed, const Mesh &mesh, CellIndex cell) const {
  return SearchInCell{*this, allowed, mesh.dim()}.finds(
      mesh.geometry(cell), 1 + finest_level - std::min(finest_level, mesh.level(cell)));
}

} // namespace khamsin::internal
