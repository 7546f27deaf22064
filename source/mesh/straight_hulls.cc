#include <khamsin/internal/mesh/straight_hulls.h>

#include <khamsin/internal/mesh/cell_validity.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

using Hull = std::array<Vector3, 8>;

// In 3D by the divergence theorem: a bilinear face adds its centre times its area vector.
double hull_volume(const Hull &x, unsigned dim) {
  if (dim == 2)
    return cross(x[3] - x[0], x[2] - x[1])[2] / 2;
  constexpr std::array<std::array<unsigned, 4>, 6> outward_rings{
      {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}}};
  double sum = 0;
  for (const auto &[a, b, c, d] : outward_rings)
    sum += dot(x[a] + x[b] + x[c] + x[d] - 4. * x[0], cross(x[c] - x[a], x[d] - x[b]));
  return sum / 24;
}

/// Returns whether the hull had to be changed.
bool inflate_flat_hull(std::vector<Vector3> &vertices, const std::array<std::uint32_t, 8> &indices,
                       unsigned dim) {
  Hull hull{};
  double size = 0;
  for (unsigned v = 0; v < n_vertices(dim); ++v) {
    hull[v] = vertices[indices[v]] - vertices[indices[0]];
    size = std::max(size, norm(hull[v]));
  }
  const double volume = hull_volume(hull, dim), margin = 1e-13 * size * size * (dim == 3 ? size : 1);
  if (volume > margin)
    return false;
  // The volume is linear in each vertex, so differences give its gradient.
  Hull gradient{};
  double squares = 0;
  for (unsigned v = 0; v < n_vertices(dim); ++v)
    for (unsigned i = 0; i < dim; ++i) {
      Hull moved = hull;
      moved[v][i] += size;
      gradient[v][i] = (hull_volume(moved, dim) - volume) / size;
      squares += gradient[v][i] * gradient[v][i];
    }
  // Overshooting makes such relaxation end in finitely many steps (Motzkin and Schoenberg 1954).
  for (unsigned v = 0; v < n_vertices(dim) && squares > 0; ++v)
    vertices[indices[v]] += 2 * (1e3 * margin - volume) / squares * gradient[v];
  return true;
}

} // namespace

std::vector<Vector3> vertices_with_positive_hulls(const Topology &topology) {
  constexpr unsigned most_sweeps = 10000;
  const CoarseMesh &coarse = topology.coarse();
  std::vector<Vector3> vertices = coarse.vertices;
  for (unsigned sweep = 0;; ++sweep) {
    CellIndex changed = no_cell;
    for (CellIndex cell = 0; cell < coarse.cell_vertices.size(); ++cell)
      if (inflate_flat_hull(vertices, coarse.cell_vertices[cell], coarse.dim)) {
        changed = cell;
        for (CellId child = topology.first_child(cell); sweep == 0 && child < topology.first_child(cell + 1);
             ++child)
          check_not_inverted(topology, child, topology.geometry(child));
      }
    if (changed == no_cell)
      return vertices;
    if (sweep == most_sweeps)
      coarse.origin.fail(fmt::format("The mesh bends too far within {}. Use more cells along the curve.",
                                     topology.describe(topology.first_child(changed))));
  }
}

} // namespace khamsin::internal
