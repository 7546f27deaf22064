#include <khamsin/internal/coupling/symmetry_planes.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr double angle_tolerance = 1e-4;

Plane tangent_plane(const CellGeometry &geometry, unsigned face) {
  Vector3 reference{};
  reference[face_axis(face)] = face_sign(face);
  const auto [centre, jacobian] = geometry.map(reference);
  const Vector3 across = inverse(jacobian)[face_axis(face)];
  return {centre, (face_sign(face) / norm(across)) * across};
}

bool lies_in(const Plane &plane, const CellGeometry &geometry, unsigned dim, unsigned face) {
  if (geometry.is_affine())
    return true;
  Vector3 reference{};
  reference[face_axis(face)] = face_sign(face);
  const auto axes = face_tangent_axes(face);
  const unsigned n = geometry.order() + 1;
  double extent = 0, bulge = 0;
  for (unsigned point = 0; point < power(n, dim - 1); ++point) {
    for (unsigned i = 0, rest = point; i + 1 < dim; ++i, rest /= n)
      reference[axes[i]] = -1 + 2. * (rest % n) / (n - 1);
    const Vector3 offset = geometry.position(reference) - plane.point;
    extent = std::max(extent, norm(offset));
    bulge = std::max(bulge, std::abs(dot(offset, plane.normal)));
  }
  return bulge <= 0.1 * angle_tolerance * extent;
}

bool are_parallel(const Plane &a, const Plane &b) {
  return norm(a.normal - b.normal) < angle_tolerance;
}

// Each plane's reflection, and the products of perpendicular ones, which commute.
template <typename Visitor>
void for_each_reflection(const std::vector<Plane> &planes, const Visitor &visit) {
  const auto mirror = [&](std::size_t i) { return Isometry::mirror(planes[i].point, planes[i].normal); };
  const auto commute = [&](std::size_t i, std::size_t j) {
    return std::abs(dot(planes[i].normal, planes[j].normal)) < angle_tolerance;
  };
  for (std::size_t a = 0; a < planes.size(); ++a) {
    visit(mirror(a));
    for (std::size_t b = 0; b < a; ++b) {
      if (!commute(a, b))
        continue;
      visit(mirror(a) * mirror(b));
      for (std::size_t c = 0; c < b; ++c)
        if (commute(a, c) && commute(b, c))
          visit(mirror(a) * mirror(b) * mirror(c));
    }
  }
}

} // namespace

std::optional<Plane> SymmetryPlanes::find(CellIndex cell, unsigned face) const {
  if (!is_symmetry_face(cell, face))
    return std::nullopt;
  const Plane plane = tangent_plane(cells.geometry(cell), face);
  return lies_in(plane, cells.geometry(cell), cells.dim(), face) ? std::optional(plane) : std::nullopt;
}

void SymmetryPlanes::find_images(CellIndex host, unsigned vertex, VertexImages &images) {
  cells.vertex_star(host, vertex, images);
  find_planes_through(images);
  keep_usable_planes(images);
  for_each_reflection(usable, [&images, n_direct = images.size()](const Isometry &reflection) {
    for (std::size_t i = 0; i < n_direct; ++i)
      images.push_back({images[i].cell, images[i].reference, images[i].transform * reflection});
  });
}

void SymmetryPlanes::find_planes_through(const VertexImages &star) {
  found.clear();
  for (const TouchingCell &image : star)
    for (unsigned axis = 0; axis < cells.dim(); ++axis) {
      const unsigned face = 2 * axis + (image.reference[axis] > 0 ? 1 : 0);
      if (image.reference[axis] == 0 || !is_symmetry_face(image.cell, face))
        continue;
      const CellGeometry &geometry = cells.geometry(image.cell);
      const Plane own = tangent_plane(geometry, face);
      const Isometry to_host = inverse(image.transform);
      const Plane plane{to_host(own.point), to_host.linear * own.normal};
      if (std::none_of(found.begin(), found.end(), [&](const Plane &p) { return are_parallel(p, plane); }) &&
          lies_in(own, geometry, cells.dim(), face))
        found.push_back(plane);
    }
}

// A mirror image must not cover the fluid, as it would at a step, nor another image, as it would where planes
// meet at more than 120 degrees: on the facets of a curved boundary, for one.
void SymmetryPlanes::keep_usable_planes(const VertexImages &star) {
  usable.clear();
  for (const Plane &plane : found) {
    const auto is_beyond = [&](const TouchingCell &image) {
      const Vector3 centre = inverse(image.transform)(cells.geometry(image.cell).centre());
      return dot(centre - plane.point, plane.normal) > 0;
    };
    const auto is_obtuse = [&](const Plane &other) {
      return &other != &plane && dot(other.normal, plane.normal) > 0.5 + angle_tolerance;
    };
    if (std::none_of(star.begin(), star.end(), is_beyond) &&
        std::none_of(found.begin(), found.end(), is_obtuse))
      usable.push_back(plane);
  }
}

} // namespace khamsin::internal
