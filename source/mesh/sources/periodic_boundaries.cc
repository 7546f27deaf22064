#include <khamsin/internal/mesh/sources/periodic_boundaries.h>

#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/sources/file_groups.h>
#include <khamsin/internal/mesh/sources/periodic_transforms.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Finds among a boundary's faces the image of another face.
class PartnerSearch {
public:
  PartnerSearch(const CoarseMesh &mesh, const std::vector<CellFace> &faces, double tolerance)
      : mesh(mesh), tolerance(tolerance) {
    for (const CellFace face : faces)
      sorted.push_back({dot(sweep, centre(face)), face});
    std::sort(sorted.begin(), sorted.end(), [](const Entry &a, const Entry &b) { return a.key < b.key; });
  }

  std::optional<Face> find(CellFace own, const Isometry &transform) const {
    const Vector3 image = transform(centre(own));
    const double reach = tolerance * shortest_edge(own.cell) + 1e-13 * (norm(image) + norm(transform.shift));
    const double key = dot(sweep, image);
    auto entry = std::partition_point(sorted.begin(), sorted.end(),
                                      [&](const Entry &e) { return e.key < key - reach; });
    for (; entry != sorted.end() && entry->key <= key + reach; ++entry) {
      const CellFace other = entry->face;
      const auto pairing = find_pairing(mesh.dim, own.face, other.face, [&](unsigned mine, unsigned theirs) {
        return norm(transform(vertex(own.cell, mine)) - vertex(other.cell, theirs)) <= reach;
      });
      if (!pairing)
        continue;
      // Curved faces may differ between their vertices. This point lies on no line of symmetry.
      Vector3 probe{0.31, -0.43, mesh.dim == 3 ? 0.17 : 0.};
      probe[face_axis(own.face)] = face_sign(own.face);
      if (norm(transform(mesh.position(own.cell, probe)) -
               mesh.position(other.cell, pairing->point_across(own.face, probe))) <= reach)
        return Face{other.cell, 0, 0, *pairing};
    }
    return std::nullopt;
  }

private:
  struct Entry {
    double key;
    CellFace face;
  };
  // Oblique, so that few faces of a regular mesh have the same key.
  static constexpr Vector3 sweep{0.7236067977, 0.5477225575, 0.4142135624};

  const Vector3 &vertex(CellIndex cell, unsigned v) const {
    return mesh.vertices[mesh.cell_vertices[cell][v]];
  }

  Vector3 centre(CellFace side) const {
    Vector3 sum{};
    for (unsigned corner = 0; corner < n_vertices(mesh.dim - 1); ++corner)
      sum += vertex(side.cell, face_vertex(side.face, corner));
    return sum / n_vertices(mesh.dim - 1);
  }

  double shortest_edge(CellIndex cell) const {
    double shortest = Range::unbounded;
    for (unsigned v = 0; v < n_vertices(mesh.dim); ++v)
      for (unsigned axis = 0; axis < mesh.dim; ++axis)
        shortest = std::min(shortest, norm(vertex(cell, v) - vertex(cell, v ^ (1U << axis))));
    return shortest;
  }

  const CoarseMesh &mesh;
  double tolerance;
  std::vector<Entry> sorted;
};

std::vector<CellFace> take_periodic_faces(CoarseMesh &mesh, const std::string &name, const Origin &origin) {
  const std::vector<std::string> &names = mesh.boundary_names;
  auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end())
    found = std::find_if(names.begin(), names.end(),
                         [&](const std::string &known) { return folded(known) == folded(name); });
  if (found == names.end())
    origin.fail(
        fmt::format("The mesh has no boundary '{}'. {}", name, explain_missing_boundary(mesh, name, names)));
  if (std::count(mesh.periodic_names.begin(), mesh.periodic_names.end(), *found) > 0)
    origin.fail(fmt::format("The boundary '{}' is listed twice. It can have only one partner.", name));
  mesh.periodic_names.push_back(*found);

  std::vector<CellFace> faces;
  for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      if (const Face &face = mesh.cell_faces[cell][f];
          face.at_boundary() && face.boundary == found - names.begin())
        faces.push_back({cell, f});
  return faces;
}

void join_periodic_pair(CoarseMesh &mesh, const std::array<std::string, 2> &names, const Origin &origin,
                        double tolerance) {
  const std::vector<CellFace> from = take_periodic_faces(mesh, names[0], origin);
  const std::vector<CellFace> to = take_periodic_faces(mesh, names[1], origin);
  constexpr const char *remedy = "Pair boundaries that have the same shape and the same mesh (in Gmsh, use "
                                 "Periodic Curve or Periodic Surface).";
  if (from.size() != to.size())
    origin.fail(fmt::format("'{}' has {} faces but '{}' has {}. {}", names[0], from.size(), names[1],
                            to.size(), remedy));

  const PartnerSearch search(mesh, to, tolerance);
  std::size_t most_matched = 0;
  for (const Isometry &transform : propose_periodic_transforms(mesh, from, to)) {
    std::vector<Face> partners;
    for (const CellFace face : from) {
      const std::optional<Face> partner = search.find(face, transform);
      if (!partner)
        break;
      partners.push_back(*partner);
    }
    most_matched = std::max(most_matched, partners.size());
    if (partners.size() < from.size())
      continue;
    for (std::size_t i = 0; i < from.size(); ++i)
      join_faces(mesh, from[i], partners[i].neighbour, partners[i].pairing,
                 static_cast<std::uint16_t>(mesh.transforms.size()));
    mesh.transforms.insert(mesh.transforms.end(), {transform, inverse(transform)});
    return;
  }
  origin.fail(fmt::format("No translation or rotation takes '{}' to '{}': {} has no partner. {}", names[0],
                          names[1], describe_face(mesh, from[most_matched]), remedy));
}

} // namespace

void join_periodic_boundaries(CoarseMesh &mesh, const PeriodicPairs &pairs, double tolerance) {
  for (const auto &names : pairs.names)
    join_periodic_pair(mesh, names, pairs.origin, tolerance);
  name_boundaries(mesh, mesh.boundary_names,
                  [&mesh](CellFace side) { return mesh.cell_faces[side.cell][side.face].boundary; });
}

} // namespace khamsin::internal
