#include <khamsin/internal/mesh/geometry/mapping_inverse.h>

namespace khamsin::internal {
namespace {

std::optional<Preimage> preimage_if_inside(const Vector3 &reference, const Matrix3 &inverse_jacobian,
                                           unsigned dim, double tolerance) {
  double clearance = std::numeric_limits<double>::infinity();
  for (unsigned axis = 0; axis < dim; ++axis) {
    const double distance = (1 - std::abs(reference[axis])) / norm(inverse_jacobian[axis]);
    if (!(distance >= -tolerance))
      return std::nullopt;
    clearance = std::min(clearance, distance);
  }
  return Preimage{clamp_to_cell(reference), clearance};
}

/// The point of the reference cell that a linearised map takes nearest to a wanted point.
class BoundedNewtonStep {
public:
  BoundedNewtonStep(const Vector3 &reference, const Matrix3 &jacobian, const Vector3 &residual)
      : reference(reference), jacobian(jacobian), residual(residual) {}

  Vector3 miss(const Vector3 &point) const { return residual - jacobian * (point - reference); }

  /// `optimum` is the best point with the axes in the bit set `held` where they are. If it is outside, the
  /// best point inside lies on one of the faces that it has passed.
  Vector3 best_inside(const Vector3 &optimum, unsigned held = 0) const {
    Vector3 best = clamp_to_cell(optimum);
    for (unsigned axis = 0; axis < 3; ++axis)
      if (std::abs(optimum[axis]) > 1) {
        Vector3 on_face = optimum;
        on_face[axis] = std::copysign(1., optimum[axis]);
        const unsigned now_held = held | 1U << axis;
        const Vector3 candidate = best_inside(least_squares(on_face, now_held), now_held);
        if (dot(miss(candidate), miss(candidate)) < dot(miss(best), miss(best)))
          best = candidate;
      }
    return best;
  }

private:
  Vector3 least_squares(Vector3 point, unsigned held) const {
    const Vector3 gap = miss(point);
    for (unsigned axis = 0; axis < 3; ++axis) {
      if ((held >> axis & 1U) != 0)
        continue;
      const Vector3 column = jacobian.column(axis);
      Vector3 dual = column; // at right angles to the other free column
      for (unsigned other = 0; other < 3; ++other)
        if (other != axis && (held >> other & 1U) == 0)
          dual = cross(jacobian.column(other), cross(column, jacobian.column(other)));
      point[axis] += dot(dual, gap) / dot(dual, column);
    }
    return point;
  }

  Vector3 reference;
  Matrix3 jacobian;
  Vector3 residual;
};

/// Newton's method with its iterates held in the cell, outside of which the polynomial may fold. In a thin
/// curved cell the first steps overshoot the thin direction many times over. Shortening them would stall, so
/// they slide along the face instead.
std::optional<Preimage> bounded_newton(const CellGeometry &geometry, unsigned dim, const Vector3 &point,
                                       double tolerance, Vector3 reference) {
  constexpr unsigned most_iterations = 30;
  for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
    const auto [position, jacobian] = geometry.map(reference);
    const Matrix3 inverse_jacobian = inverse(jacobian);
    const Vector3 target = reference + inverse_jacobian * (point - position);
    const BoundedNewtonStep step(reference, jacobian, point - position);
    const Vector3 next = step.best_inside(target);
    const double progress = norm(jacobian * (next - reference)), distance = norm(step.miss(next));
    if (progress <= 0.25 * tolerance)
      return preimage_if_inside(target, inverse_jacobian, dim, tolerance);
    if (progress < 0.01 * distance && distance > 4 * tolerance)
      return std::nullopt; // at the cell's nearest point, and that is not near
    reference = next;
  }
  return std::nullopt;
}

} // namespace

double coordinate_round_off(const CoarseMesh &mesh) {
  double magnitude = 0;
  for (const Vector3 &vertex : mesh.vertices)
    magnitude = std::max(magnitude, norm(vertex));
  return 64 * std::numeric_limits<double>::epsilon() * magnitude;
}

std::optional<Preimage> invert_mapping(const CellGeometry &geometry, unsigned dim, const Vector3 &point,
                                       double tolerance, Search search) {
  const Vector3 target{point[0], point[1], dim == 3 ? point[2] : 0.};
  const Vector3 estimate = geometry.inverse_axes() * (target - geometry.centre());
  if (geometry.is_affine())
    return preimage_if_inside(estimate, geometry.inverse_axes(), dim, tolerance);

  auto preimage = bounded_newton(geometry, dim, target, tolerance, clamp_to_cell(estimate));
  for (unsigned start = 0; !preimage && search == Search::thorough && start < power(3, dim); ++start) {
    Vector3 reference{};
    for (unsigned axis = 0, rest = start; axis < dim; ++axis, rest /= 3)
      reference[axis] = 0.8 * (rest % 3 - 1.);
    preimage = bounded_newton(geometry, dim, target, tolerance, reference);
  }
  return preimage;
}

} // namespace khamsin::internal
