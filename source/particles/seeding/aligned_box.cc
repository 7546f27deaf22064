#include <khamsin/internal/particles/seeding/aligned_box.h>

#include <khamsin/internal/mesh/reference_cell.h>

#include <algorithm>
#include <limits>

namespace khamsin::internal {
namespace {

/// Takes coefficients of 1, x, x^2, ... to those of the Bernstein basis on [lower, upper]. Entry (k, j) is
/// the mean product of j numbers chosen among k copies of `upper` and order - k of `lower` (Ramshaw 1989).
Table monomial_to_bernstein_on(unsigned order, double lower, double upper) {
  Table table(order + 1, order + 1);
  for (unsigned k = 0; k <= order; ++k) {
    table(k, 0) = 1;
    for (unsigned n = 1; n <= order; ++n)
      for (unsigned j = n; j > 0; --j)
        table(k, j) = ((n - j) * table(k, j) + j * (n <= k ? upper : lower) * table(k, j - 1)) / n;
  }
  return table;
}

} // namespace

AlignedBox AlignedBox::empty(unsigned dim) {
  constexpr double far = std::numeric_limits<double>::infinity();
  return {dim, {far, far, far}, {-far, -far, -far}};
}

AlignedBox AlignedBox::reference_cell(unsigned dim) {
  return {dim, reference_vertex(dim, 0), reference_vertex(dim, n_vertices(dim) - 1)};
}

AlignedBox AlignedBox::reference_face(unsigned dim, unsigned face) {
  AlignedBox box = reference_cell(dim);
  box.lower[face_axis(face)] = box.upper[face_axis(face)] = face_sign(face);
  return box;
}

double AlignedBox::volume() const {
  double product = 1;
  for (unsigned axis = 0; axis < dim; ++axis)
    product *= std::max(length(axis), 0.);
  return product;
}

Vector3 AlignedBox::at(const Vector3 &shares) const {
  Vector3 point{};
  for (unsigned axis = 0; axis < dim; ++axis)
    point[axis] = lower[axis] + shares[axis] * length(axis);
  return point;
}

bool AlignedBox::contains(const Vector3 &point) const {
  return touches({dim, point, point});
}

bool AlignedBox::touches(const AlignedBox &other) const {
  for (unsigned axis = 0; axis < dim; ++axis)
    if (other.upper[axis] < lower[axis] || other.lower[axis] > upper[axis])
      return false;
  return true;
}

void AlignedBox::extend_to(const Vector3 &point) {
  for (unsigned axis = 0; axis < 3; ++axis) {
    lower[axis] = std::min(lower[axis], point[axis]);
    upper[axis] = std::max(upper[axis], point[axis]);
  }
}

AlignedBox AlignedBox::grown(double margin) const {
  const Vector3 margins{margin, margin, margin};
  return {dim, lower - margins, upper + margins};
}

AlignedBox AlignedBox::intersection(const AlignedBox &other) const {
  AlignedBox box = *this;
  for (unsigned axis = 0; axis < dim; ++axis) {
    box.lower[axis] = std::max(lower[axis], other.lower[axis]);
    box.upper[axis] = std::min(upper[axis], other.upper[axis]);
  }
  return box;
}

AlignedBox image_bounds(const CellGeometry &geometry, const AlignedBox &part) {
  AlignedBox bounds = AlignedBox::empty(part.dim);
  if (geometry.order() == 1) {
    for (unsigned vertex = 0; vertex < n_vertices(part.dim); ++vertex)
      bounds.extend_to(
          geometry.position(part.at(0.5 * (reference_vertex(part.dim, vertex) + Vector3{1, 1, 1}))));
    return bounds;
  }
  // A polynomial lies within the hull of its Bernstein coefficients.
  std::vector<Vector3> points = geometry.coefficients();
  for (unsigned axis = 0; axis < part.dim; ++axis)
    points = apply_along(monomial_to_bernstein_on(geometry.order(), part.lower[axis], part.upper[axis]),
                         power(geometry.order() + 1, axis), points);
  for (const Vector3 &offset : points)
    bounds.extend_to(geometry.centre() + offset);
  return bounds;
}

} // namespace khamsin::internal
