#include <khamsin/internal/coupling/symmetry_planes.h>

#include <algorithm>
#include <optional>

namespace khamsin::internal {
namespace {

constexpr double angle_tolerance = 1e-4;

std::optional<Plane> plane_of_face(const CellGeometry &geometry, unsigned dim, unsigned face) {
  Vector3 reference{};
  reference[face_axis(face)] = face_sign(face);
  const auto [centre, jacobian] = geometry.map(reference);
  const Vector3 across = inverse(jacobian)[face_axis(face)];
  const Plane plane{centre, (face_sign(face) / norm(across)) * across};

  const auto axes = face_tangent_axes(face);
  const unsigned n = geometry.order() + 1;
  double extent = 0, bulge = 0;
  for (unsigned point = 0; point < power(n, dim - 1); ++point) {
    for (unsigned i = 0, rest = point; i + 1 < dim; ++i, rest /= n)
      reference[axes[i]] = -1 + 2. * (rest % n) / (n - 1);
    const Vector3 offset = geometry.position(reference) - centre;
    extent = std::max(extent, norm(offset));
    bulge = std::max(bulge, std::abs(dot(offset, plane.normal)));
  }
  return bulge <= 0.1 * angle_tolerance * extent ? std::optional(plane) : std::nullopt;
}

bool are_parallel(const Plane &a, const Plane &b) {
  return norm(a.normal - b.normal) < angle_tolerance;
}

// Each plane's reflection, and the products of perpendicular ones, which commute.
std::vector<Isometry> reflections_in(const std::vector<Plane> &planes) {
  std::vector<Isometry> reflections;
  for (std::size_t a = 0; a < planes.size(); ++a) {
    const auto mirror = [&](std::size_t i) { return Isometry::mirror(planes[i].point, planes[i].normal); };
    const auto commute = [&](std::size_t i, std::size_t j) {
      return std::abs(dot(planes[i].normal, planes[j].normal)) < angle_tolerance;
    };
    reflections.push_back(mirror(a));
    for (std::size_t b = 0; b < a; ++b) {
      if (!commute(a, b))
        continue;
      reflections.push_back(mirror(a) * mirror(b));
      for (std::size_t c = 0; c < b; ++c)
        if (commute(a, c) && commute(b, c))
          reflections.push_back(mirror(a) * mirror(b) * mirror(c));
    }
  }
  return reflections;
}

} // namespace

SymmetryPlanes::SymmetryPlanes(const Mesh &mesh, const std::vector<bool> &is_symmetry_boundary)
    : cells(mesh), has_plane(mesh.n_cells()) {
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim()); ++f) {
      const Face face = mesh.topology().face(mesh.id(cell), f).face;
      if (!face.at_boundary() || !is_symmetry_boundary[face.boundary])
        continue;
      if (const auto plane = plane_of_face(mesh.geometry(cell), mesh.dim(), f)) {
        planes[{cell, f}] = *plane;
        has_plane[cell] = true;
      }
    }
}

const Plane *SymmetryPlanes::find(CellIndex cell, unsigned face) const {
  if (!has_plane[cell])
    return nullptr;
  const auto entry = planes.find({cell, face});
  return entry == planes.end() ? nullptr : &entry->second;
}

std::vector<VertexImage> SymmetryPlanes::images_around(CellIndex host, unsigned vertex) const {
  std::vector<VertexNeighbour> neighbours;
  neighbours.reserve(n_vertices(cells.dim()));
  cells.topology().vertex_star(cells.id(host), vertex, neighbours);
  std::vector<VertexImage> images;
  images.reserve(n_vertices(cells.dim()));
  for (const VertexNeighbour &neighbour : neighbours)
    images.push_back({cells.find(neighbour.cell), neighbour.vertex, neighbour.transform});
  for (const Isometry &reflection : reflections_in(planes_through(images)))
    for (std::size_t i = 0; i < neighbours.size(); ++i)
      images.push_back({images[i].cell, images[i].vertex, images[i].transform * reflection});
  return images;
}

std::vector<Plane> SymmetryPlanes::planes_through(const std::vector<VertexImage> &star) const {
  std::vector<Plane> found;
  for (const VertexImage &image : star)
    for (unsigned axis = 0; axis < cells.dim(); ++axis)
      if (const Plane *own = find(image.cell, 2 * axis + ((image.vertex >> axis) & 1U))) {
        const Isometry to_host = inverse(image.transform);
        const Plane plane{to_host(own->point), to_host.linear * own->normal};
        if (std::none_of(found.begin(), found.end(), [&](const Plane &p) { return are_parallel(p, plane); }))
          found.push_back(plane);
      }

  // A mirror image must not cover the fluid, as it would at a step, nor another image, as it would where
  // planes meet at more than 120 degrees: on the facets of a curved boundary, for one.
  std::vector<Plane> usable;
  for (const Plane &plane : found) {
    const auto is_beyond = [&](const VertexImage &image) {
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
  return usable;
}

} // namespace khamsin::internal
