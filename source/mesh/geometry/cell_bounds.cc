#include <khamsin/internal/mesh/geometry/cell_bounds.h>

namespace khamsin::internal {

BoundingBox cell_bounds_in_frame(const CellGeometry &geometry, unsigned dim, const Matrix3 &frame,
                                 double margin) {
  BoundingBox box{};
  const auto add_term = [&](const Vector3 &coefficient, bool changes_sign) {
    const Vector3 term = frame * coefficient;
    for (unsigned axis = 0; axis < 3; ++axis) {
      box.lower[axis] += changes_sign ? -std::abs(term[axis]) : std::min(term[axis], 0.);
      box.upper[axis] += changes_sign ? std::abs(term[axis]) : std::max(term[axis], 0.);
    }
  };
  const unsigned n = geometry.order() + 1;
  for (unsigned term = 0; term < geometry.coefficients().size(); ++term)
    add_term(geometry.coefficients()[term], term % n % 2 + term / n % n % 2 + term / n / n % 2 > 0);
  for (unsigned axis = 0; axis < dim; ++axis) {
    if (geometry.is_affine())
      add_term(geometry.axes().column(axis), true);
    add_term(margin * Matrix3::identity()[axis], true);
  }
  return box;
}

} // namespace khamsin::internal
