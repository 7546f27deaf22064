#include <khamsin/internal/mesh/sources/face_contacts.h>

#include <khamsin/internal/mesh/geometry/cell_bounds.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>
#include <khamsin/internal/mesh/geometry/surface_point.h>
#include <khamsin/internal/mesh/sources/structured_block.h>

namespace khamsin::internal {
namespace {

// In widths of the face. A wider gap counts as a solid, so that a sharp trailing edge or a foil is no
// contact.
constexpr double widest_gap = 1e-5;
// Likewise. The facets of two meshes of one curved surface cut this deep into each other.
constexpr double deepest_facet = 0.1;

/// A point just outside the centre of a boundary face.
struct FaceProbe {
  CellFace side;
  Vector3 point;
  Vector3 normal;
  double width;
};

class ContactSearch {
public:
  explicit ContactSearch(const CoarseMesh &mesh)
      : mesh(mesh), points(gauss_lobatto(mesh.order + 1).points), round_off(coordinate_round_off(mesh)) {
    for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
      if (has_boundary_face(cell))
        add_probes(cell);
  }

  // The tree holds the probes and the cells pass by, so that no geometry needs to be stored.
  std::vector<FaceContact> run(bool among_all_cells) const {
    std::vector<BoundingBox> places;
    places.reserve(probes.size());
    for (const FaceProbe &probe : probes)
      places.push_back({probe.point, probe.point});
    const BoxTree tree(places);

    std::vector<FaceContact> contacts;
    std::vector<bool> is_found(probes.size());
    for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell) {
      if (!among_all_cells && !has_boundary_face(cell))
        continue;
      const CellGeometry geometry = geometry_of(cell);
      const BoundingBox aligned =
          cell_bounds_in_frame(geometry, mesh.dim, geometry.inverse_axes(), round_off);
      tree.visit_boxes_meeting(cell_bounds(geometry, mesh.dim, round_off), [&](std::uint32_t index) {
        const FaceProbe &probe = probes[index];
        if (is_found[index] || probe.side.cell == cell ||
            !aligned.contains(geometry.inverse_axes() * (probe.point - geometry.centre())))
          return false;
        if (const auto inside = invert_mapping(geometry, mesh.dim, probe.point, round_off, Search::quick)) {
          contacts.push_back(classify(probe, cell, geometry, inside->reference));
          is_found[index] = true;
        }
        return false;
      });
    }
    return contacts;
  }

private:
  bool has_boundary_face(CellIndex cell) const {
    const auto &faces = mesh.cell_faces[cell];
    return std::any_of(faces.begin(), faces.begin() + n_faces(mesh.dim),
                       [](const Face &face) { return face.at_boundary(); });
  }

  CellGeometry geometry_of(CellIndex cell) const {
    const unsigned n = mesh.order + 1;
    std::vector<Vector3> nodes(power(n, mesh.dim));
    for (unsigned node = 0; node < nodes.size(); ++node) {
      const auto [i, j, k] = block_index(node, {n, n, n});
      nodes[node] = mesh.position(cell, {points[i], points[j], mesh.dim == 3 ? points[k] : 0.});
    }
    return {mesh.dim, mesh.order, nodes};
  }

  void add_probes(CellIndex cell) {
    const CellGeometry geometry = geometry_of(cell);
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f) {
      if (!mesh.cell_faces[cell][f].at_boundary())
        continue;
      Vector3 centre{};
      centre[face_axis(f)] = face_sign(f);
      const auto [position, jacobian] = geometry.map(centre);
      const Vector3 across = inverse(jacobian)[face_axis(f)], normal = (face_sign(f) / norm(across)) * across;
      const auto tangents = face_tangent_axes(f);
      const double width =
          2 * std::min(norm(jacobian.column(tangents[0])), norm(jacobian.column(tangents[mesh.dim - 2])));
      const Vector3 point = position + std::min(widest_gap * width, 1 / norm(across)) * normal;
      if (std::isfinite(norm(point))) // Mesh refuses a degenerate cell
        probes.push_back({{cell, f}, point, normal, width});
    }
  }

  bool do_match(const FaceProbe &probe, CellFace other) const {
    const auto vertex = [this](CellIndex cell, unsigned v) {
      return mesh.vertices[mesh.cell_vertices[cell][v]];
    };
    const auto coincide = [&](unsigned mine, unsigned theirs) {
      return norm(vertex(probe.side.cell, mine) - vertex(other.cell, theirs)) <= widest_gap * probe.width;
    };
    return find_pairing(mesh.dim, probe.side.face, other.face, coincide).has_value();
  }

  FaceContact classify(const FaceProbe &probe, CellIndex cell, const CellGeometry &geometry,
                       const Vector3 &reference) const {
    using Kind = FaceContact::Kind;
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f) {
      if (!mesh.cell_faces[cell][f].at_boundary())
        continue;
      Vector3 foot = reference;
      foot[face_axis(f)] = face_sign(f);
      const SurfacePoint surface(geometry, mesh.dim, f, foot);
      if (dot(surface.normal(), probe.normal) < -0.8 &&
          dot(surface.position() - probe.point, surface.normal()) <= deepest_facet * probe.width)
        return {probe.side, {cell, f}, do_match(probe, {cell, f}) ? Kind::matching : Kind::non_matching};
    }
    return {probe.side, {cell, 0}, Kind::overlap};
  }

  const CoarseMesh &mesh;
  std::vector<double> points;
  double round_off;
  std::vector<FaceProbe> probes;
};

} // namespace

std::vector<FaceContact> find_face_contacts(const CoarseMesh &mesh, bool among_all_cells) {
  return ContactSearch(mesh).run(among_all_cells);
}

} // namespace khamsin::internal
