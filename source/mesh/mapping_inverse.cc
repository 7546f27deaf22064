#include <khamsin/internal/mesh/mapping_inverse.h>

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

/// Newton's method with its iterates held in the cell, outside of which the polynomial may fold. In a thin
/// curved cell the first steps overshoot the thin direction many times over; cutting only that component
/// lets the others converge, where shortening the whole step would stall.
std::optional<Preimage> projected_newton(const CellGeometry &geometry, unsigned dim, const Vector3 &point,
                                         double tolerance, Vector3 reference) {
  constexpr unsigned most_iterations = 30;
  for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
    const auto [position, jacobian] = geometry.map(reference);
    const Matrix3 inverse_jacobian = inverse(jacobian);
    const Vector3 target = reference + inverse_jacobian * (point - position);
    const Vector3 next = clamp_to_cell(target);
    const double progress = norm(jacobian * (next - reference));
    if (progress <= 0.25 * tolerance)
      return preimage_if_inside(target, inverse_jacobian, dim, tolerance);
    const double excess = norm(jacobian * (target - next));
    if (progress < 0.01 * excess && excess > 4 * tolerance)
      return std::nullopt; // pinned to a face, with the point well beyond it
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

  auto preimage = projected_newton(geometry, dim, target, tolerance, clamp_to_cell(estimate));
  const unsigned n = geometry.order() + 1;
  for (unsigned start = 0; !preimage && search == Search::thorough && start < power(n, dim); ++start) {
    Vector3 reference{};
    for (unsigned axis = 0, rest = start; axis < dim; ++axis, rest /= n)
      reference[axis] = -1 + (2. * (rest % n) + 1) / n;
    preimage = projected_newton(geometry, dim, target, tolerance, reference);
  }
  return preimage;
}

} // namespace khamsin::internal
