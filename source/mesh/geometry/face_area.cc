#include <khamsin/internal/mesh/geometry/face_area.h>

#include <khamsin/internal/mesh/reference_cell.h>

namespace khamsin::internal {

double face_area(const CellGeometry &geometry, unsigned dim, unsigned face, const Quadrature &rule) {
  const auto [first, second] = face_tangent_axes(face);
  Vector3 point{};
  point[face_axis(face)] = face_sign(face);
  double area = 0;
  for (std::size_t j = 0; j < (dim == 3 ? rule.points.size() : 1); ++j)
    for (std::size_t i = 0; i < rule.points.size(); ++i) {
      point[first] = rule.points[i];
      point[second] = dim == 3 ? rule.points[j] : 0;
      const Matrix3 jacobian = geometry.map(point).jacobian;
      area += rule.weights[i] * (dim == 3 ? rule.weights[j] : 1) *
              norm(cross(jacobian.column(first), jacobian.column(second)));
    }
  return area;
}

} // namespace khamsin::internal
