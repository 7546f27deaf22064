#include <khamsin/internal/collisions/cell_neighbours.h>

#include <khamsin/internal/mesh/geometry/cell_bounds.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// How far a cell may be from the parallelepiped that is its linearisation.
double bulge_of(const CellGeometry &geometry) {
  const unsigned n = geometry.order() + 1;
  double bulge = 0;
  for (unsigned term = 0; term < geometry.coefficients().size(); ++term)
    if (term % n + term / n % n + term / n / n != 1)
      bulge += norm(geometry.coefficients()[term]);
  return bulge;
}

struct CellHull {
  CellHull(const CellGeometry &geometry, unsigned dim, double bulge)
      : centre(geometry.centre()), bulge(bulge) {
    for (unsigned axis = 0; axis < dim; ++axis)
      half_edges[axis] = geometry.axes().column(axis);
  }

  double half_width(const Vector3 &direction) const {
    const Vector3 parts = half_edges * direction;
    return std::abs(parts[0]) + std::abs(parts[1]) + std::abs(parts[2]) + bulge;
  }

  Vector3 centre;
  Matrix3 half_edges{};
  double bulge;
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

CellNeighbours::CellNeighbours(const Mesh &mesh) : mesh(mesh) {
  cells.reserve(mesh.n_owned_cells());
  frames.reserve(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    Matrix3 frame = mesh.geometry(cell).inverse_axes();
    double thickness = std::numeric_limits<double>::infinity(), slant = 0;
    for (unsigned axis = 0; axis < mesh.dim(); ++axis) {
      thickness = std::min(thickness, 2 / norm(frame[axis]));
      frame[axis] = frame[axis] / norm(frame[axis]);
      slant += std::abs(frame[axis][0]) + std::abs(frame[axis][1]) + std::abs(frame[axis][2]) - 1;
    }
    frames.push_back(frame);
    cells.push_back({.clearance = 0.6 * thickness, .is_aligned = slant < 0.1});
  }
}

void CellNeighbours::index_cells() {
  std::vector<BoundingBox> boxes;
  boxes.reserve(cells.size());
  bulges.reserve(cells.size());
  for (CellIndex cell = 0; cell < cells.size(); ++cell) {
    boxes.push_back(cell_bounds(mesh.geometry(cell), mesh.dim(), 0));
    bulges.push_back(bulge_of(mesh.geometry(cell)));
  }
  tree.emplace(boxes);
}

void CellNeighbours::list(CellIndex cell) {
  constexpr std::size_t most_neighbours = 80;
  if (!tree)
    index_cells();
  const auto hull_of = [this](CellIndex any) {
    return CellHull(mesh.geometry(any), mesh.dim(), bulges[any]);
  };
  const CellHull hull = hull_of(cell);
  Cell &own = cells[cell];
  own.is_listed = true;
  own.first = neighbours.size();
  tree.value().visit_boxes_meeting(
      cell_bounds(mesh.geometry(cell), mesh.dim(), own.clearance), [&](CellIndex other) {
        if (other != cell && gap_between_hulls(hull, hull_of(other), frames[cell]) <= own.clearance)
          neighbours.push_back(other);
        return neighbours.size() - own.first > most_neighbours;
      });
  if (neighbours.size() - own.first > most_neighbours) {
    neighbours.resize(own.first);
    own.clearance = 0;
  }
  own.count = static_cast<std::uint32_t>(neighbours.size() - own.first);
}

} // namespace khamsin::internal
