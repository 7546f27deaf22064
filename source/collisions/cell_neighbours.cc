#include <khamsin/internal/collisions/cell_neighbours.h>

#include <khamsin/internal/collisions/sphere_hierarchy.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// A cell lies within `bulge` of the parallelepiped that is its linearisation.
struct CellHull {
  CellHull(const CellGeometry &geometry, unsigned dim) : centre(geometry.centre()) {
    for (unsigned axis = 0; axis < dim; ++axis)
      half_edges[axis] = geometry.axes().column(axis);
    const unsigned n = geometry.order() + 1;
    for (unsigned term = 0; term < geometry.coefficients().size(); ++term)
      if (term % n + term / n % n + term / n / n != 1)
        bulge += norm(geometry.coefficients()[term]);
  }

  double half_width(const Vector3 &direction) const {
    const Vector3 parts = half_edges * direction;
    return std::abs(parts[0]) + std::abs(parts[1]) + std::abs(parts[2]) + bulge;
  }
  double radius() const {
    return norm(Vector3{half_width({1, 0, 0}), half_width({0, 1, 0}), half_width({0, 0, 1})});
  }

  Vector3 centre;
  Matrix3 half_edges{};
  double bulge = 0;
};

/// No two of their points are closer than this.
double gap_between_hulls(const CellHull &a, const CellHull &b, const Matrix3 &directions) {
  double gap = 0;
  for (const Vector3 &direction : directions.rows)
    gap = std::max(gap, std::abs(dot(direction, b.centre - a.centre)) - a.half_width(direction) -
                            b.half_width(direction));
  return gap;
}

} // namespace

CellNeighbours::CellNeighbours(const Mesh &mesh) {
  constexpr std::size_t most_neighbours = 80;
  std::vector<CellHull> hulls;
  hulls.reserve(mesh.n_owned_cells());
  SphereHierarchy forest;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const CellHull &hull = hulls.emplace_back(mesh.geometry(cell), mesh.dim());
    forest.add({hull.centre, {}, hull.radius()}, cell);

    Matrix3 frame = mesh.geometry(cell).inverse_axes();
    double thickness = std::numeric_limits<double>::infinity(), slant = 0;
    for (unsigned axis = 0; axis < mesh.dim(); ++axis) {
      thickness = std::min(thickness, 2 / norm(frame[axis]));
      frame[axis] = frame[axis] / norm(frame[axis]);
      slant += std::abs(frame[axis][0]) + std::abs(frame[axis][1]) + std::abs(frame[axis][2]) - 1;
    }
    frames.push_back(frame);
    is_aligned.push_back(slant < 0.1);
    clearances.push_back(0.6 * thickness);
  }

  const SphereHierarchy::Tree all = forest.plant();
  PairSink around([&](std::span<const SpherePair> pairs) {
    for (const auto &[cell, other] : pairs)
      if (other != cell && gap_between_hulls(hulls[cell], hulls[other], frames[cell]) <= clearances[cell])
        neighbours.push_back(other);
  });
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    forest.add({hulls[cell].centre, {}, hulls[cell].radius() + clearances[cell]}, cell);
    forest.find_between(forest.plant(), all, around);
    around.flush();
    if (neighbours.size() - starts.back() > most_neighbours) {
      neighbours.resize(starts.back());
      clearances[cell] = 0;
    }
    starts.push_back(neighbours.size());
  }
}

} // namespace khamsin::internal
