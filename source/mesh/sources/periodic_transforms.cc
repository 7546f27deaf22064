#include <khamsin/internal/mesh/sources/periodic_transforms.h>

#include <algorithm>
#include <numbers>

namespace khamsin::internal {
namespace {

// A transform this close to a simpler one is taken to be that one, blurred by the digits of a mesh file.
constexpr double transform_blur = 1e-6;
// Of the size of a boundary: how alike two vertices must lie to be tried as images of each other.
constexpr double likeness = 1e-3;

/// What a rigid motion carries along with a boundary.
struct BoundaryShape {
  std::vector<Vector3> vertices;
  Vector3 centroid{};
  Vector3 normal{}; ///< the mean outward direction

  BoundaryShape(const CoarseMesh &mesh, const std::vector<CellFace> &faces) {
    std::vector<std::uint32_t> indices;
    for (const auto [cell, face] : faces) {
      std::array<Vector3, 4> x{};
      for (unsigned corner = 0; corner < n_vertices(mesh.dim - 1); ++corner) {
        indices.push_back(mesh.cell_vertices[cell][face_vertex(face, corner)]);
        x[corner] = mesh.vertices[indices.back()];
      }
      normal += face_handedness(face) *
                (mesh.dim == 2 ? cross(x[1] - x[0], Vector3{0, 0, 1}) : cross(x[3] - x[0], x[2] - x[1]));
    }
    normal = normal / norm(normal);
    std::sort(indices.begin(), indices.end());
    indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
    for (const std::uint32_t index : indices)
      vertices.push_back(mesh.vertices[index]);
    for (unsigned axis = 0; axis < 3; ++axis) {
      long double sum = 0;
      for (const Vector3 &vertex : vertices)
        sum += vertex[axis];
      centroid[axis] = static_cast<double>(sum / static_cast<long double>(vertices.size()));
    }
  }

  /// The part of the way from the centroid to `point` that is across the normal.
  Vector3 arm(const Vector3 &point) const {
    return point - centroid - dot(point - centroid, normal) * normal;
  }
};

Matrix3 frame_rows(const Vector3 &normal, const Vector3 &arm) {
  const Vector3 along = arm / norm(arm);
  return {{normal, along, cross(normal, along)}};
}

Vector3 without_blur(Vector3 vector, double scale) {
  for (unsigned i = 0; i < 3; ++i)
    if (std::abs(vector[i]) < transform_blur * scale)
      vector[i] = 0;
  return vector;
}

struct ProposedRotation {
  bool slides;
  double angle;
  Isometry transform;
};

// Rebuilds the rotation from its axis and angle, so that one about a coordinate axis, or by a whole fraction
// of the circle, is exactly that and closes up with other periodic pairs.
ProposedRotation tidy_rotation(const Matrix3 &turn, const Vector3 &from, const Vector3 &to, double size) {
  const Matrix3 change = turn - Matrix3::identity();
  Vector3 axis{};
  for (unsigned i = 0; i < 3; ++i)
    if (const Vector3 null = cross(change[i], change[(i + 1) % 3]); norm(null) > norm(axis))
      axis = null;
  axis = without_blur(axis, norm(axis));
  axis = axis / norm(axis);
  const Vector3 skew{turn[2][1] - turn[1][2], turn[0][2] - turn[2][0], turn[1][0] - turn[0][1]};
  double angle = std::atan2(dot(skew, axis), turn[0][0] + turn[1][1] + turn[2][2] - 1);
  const double whole_fraction = 2 * std::numbers::pi / std::round(2 * std::numbers::pi / angle);
  if (std::abs(angle - whole_fraction) < transform_blur)
    angle = whole_fraction;

  const Matrix3 generator{{{0, -axis[2], axis[1]}, {axis[2], 0, -axis[0]}, {-axis[1], axis[0], 0}}};
  const Matrix3 linear =
      Matrix3::identity() + std::sin(angle) * generator + (1 - std::cos(angle)) * (generator * generator);
  Vector3 shift = without_blur(to - linear * from, size);
  const bool slides = std::abs(dot(shift, axis)) > likeness * size;
  if (!slides)
    shift -= dot(shift, axis) * axis;
  return {slides, std::abs(angle), {linear, shift}};
}

std::vector<ProposedRotation> propose_rotations(unsigned dim, const BoundaryShape &from,
                                                const BoundaryShape &to) {
  const Vector3 outermost =
      *std::max_element(from.vertices.begin(), from.vertices.end(), [&](const Vector3 &a, const Vector3 &b) {
        return norm(from.arm(a)) < norm(from.arm(b));
      });
  const double size = norm(from.arm(outermost));
  std::vector<ProposedRotation> rotations;
  const auto add = [&](const Vector3 &arm, const Vector3 &image) {
    const Matrix3 turn = transpose(frame_rows(-to.normal, image)) * frame_rows(from.normal, arm);
    const ProposedRotation rotation = tidy_rotation(turn, from.centroid, to.centroid, size);
    if (rotation.angle > transform_blur) // false too if there is no mean normal or no axis
      rotations.push_back(rotation);
  };
  if (dim == 2)
    add({0, 0, 1}, {0, 0, 1});
  else
    for (const Vector3 &vertex : to.vertices)
      if (std::abs(norm(to.arm(vertex)) - size) < likeness * size)
        add(from.arm(outermost), to.arm(vertex));
  std::stable_sort(rotations.begin(), rotations.end(), [](const auto &a, const auto &b) {
    return std::pair(a.slides, a.angle) < std::pair(b.slides, b.angle);
  });
  return rotations;
}

} // namespace

std::vector<Isometry> propose_periodic_transforms(const CoarseMesh &mesh, const std::vector<CellFace> &from,
                                                  const std::vector<CellFace> &to) {
  const BoundaryShape source(mesh, from), target(mesh, to);
  const Vector3 shift = target.centroid - source.centroid;
  std::vector<Isometry> transforms{{Matrix3::identity(), without_blur(shift, norm(shift))},
                                   {Matrix3::identity(), shift}};
  for (const ProposedRotation &rotation : propose_rotations(mesh.dim, source, target))
    transforms.push_back(rotation.transform);
  return transforms;
}

} // namespace khamsin::internal
