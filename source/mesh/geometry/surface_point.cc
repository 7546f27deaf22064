#include <khamsin/internal/mesh/geometry/surface_point.h>

#include <khamsin/internal/mesh/geometry/path_hull.h>
#include <khamsin/internal/mesh/reference_cell.h>

namespace khamsin::internal {
namespace {

Vector3 unit_face_normal(const Matrix3 &inverse_jacobian, unsigned face) {
  const Vector3 &gradient = inverse_jacobian[face_axis(face)];
  return gradient / (face_sign(face) * norm(gradient));
}

} // namespace

SurfacePoint::SurfacePoint(const CellGeometry &geometry, unsigned dim, unsigned face,
                           const Vector3 &reference)
    : geometry(geometry), dim(dim), face(face), reference(reference) {
  const MappedPoint<double> mapped = geometry.map(reference);
  place = mapped.position;
  inverse_jacobian = geometry.is_affine() ? geometry.inverse_axes() : inverse(mapped.jacobian);
  outward = unit_face_normal(inverse_jacobian, face);
}

Vector3 SurfacePoint::in_reference(const Vector3 &way) const {
  Vector3 step = inverse_jacobian * way;
  step[face_axis(face)] = 0;
  if (dim == 2)
    step[2] = 0;
  return step;
}

Vector3 SurfacePoint::turn_along(const Vector3 &way) const {
  const Vector3 step = in_reference(way);
  const double share = 1e-4 / largest_magnitude(step); // for a finite difference
  if (geometry.is_affine() || !std::isfinite(share))
    return {};
  const Vector3 ahead = unit_face_normal(inverse(geometry.map(reference + share * step).jacobian), face);
  return tangential_part(ahead - outward) / share;
}

double SurfacePoint::fits_into_cell(const Vector3 &way) const {
  return 2 / largest_magnitude(in_reference(way));
}

} // namespace khamsin::internal
