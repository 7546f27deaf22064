#include <khamsin/internal/mesh/sources/face_connection.h>

#include <khamsin/internal/mesh/forest/topology.h>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace khamsin::internal {
namespace {

std::array<std::uint32_t, 4> sorted_face_vertices(const CoarseMesh &mesh, CellFace side) {
  std::array<std::uint32_t, 4> vertices{};
  for (unsigned corner = 0; corner < 4; ++corner)
    vertices[corner] =
        mesh.cell_vertices[side.cell][face_vertex(side.face, corner % n_vertices(mesh.dim - 1))];
  std::sort(vertices.begin(), vertices.end());
  return vertices;
}

void join_at_shared_vertices(CoarseMesh &mesh, CellFace own, CellFace other) {
  const auto pairing = find_pairing(mesh.dim, own.face, other.face, [&](unsigned mine, unsigned theirs) {
    return mesh.cell_vertices[own.cell][mine] == mesh.cell_vertices[other.cell][theirs];
  });
  if (!pairing || !mesh.cell_faces[other.cell][other.face].at_boundary())
    mesh.origin.fail(
        fmt::format("Cells overlap at {} and {}: one of them is inverted or repeated. Repair the "
                    "mesh there.",
                    describe_face(mesh, own), describe_face(mesh, other)));
  join_faces(mesh, own, other.cell, *pairing);
}

} // namespace

std::optional<FacePairing> find_pairing(unsigned dim, unsigned face, unsigned neighbour_face,
                                        const std::function<bool(unsigned, unsigned)> &coincide) {
  for (unsigned index = 0; index < (dim == 2 ? 2 : 8); ++index) {
    const bool mirrors = ((index ^ (index >> 1U) ^ (index >> 2U)) & 1U) != 0;
    if (mirrors != (face_handedness(face) == face_handedness(neighbour_face)))
      continue;
    const FacePairing pairing{static_cast<std::uint8_t>(neighbour_face), FaceOrientation::from_index(index)};
    bool fits = true;
    for (unsigned corner = 0; fits && corner < n_vertices(dim - 1); ++corner) {
      const unsigned vertex = face_vertex(face, corner);
      const auto beyond =
          pairing.across(face, std::array{vertex & 1U, (vertex >> 1U) & 1U, vertex >> 2U}, 0U, 1U);
      fits = coincide(vertex, beyond[0] + 2 * beyond[1] + 4 * beyond[2]);
    }
    if (fits)
      return pairing;
  }
  return std::nullopt;
}

void join_faces(CoarseMesh &mesh, CellFace own, CellIndex neighbour, FacePairing pairing,
                std::uint16_t transform) {
  const FaceOrientation there = pairing.orientation;
  const FaceOrientation back =
      there.swapped ? FaceOrientation{true, there.second_reversed, there.first_reversed} : there;
  mesh.cell_faces[own.cell][own.face] = {neighbour, 0, transform, pairing};
  mesh.cell_faces[neighbour][pairing.neighbour_face] = {
      own.cell,
      0,
      static_cast<std::uint16_t>(transform == 0 ? 0 : transform + 1),
      {static_cast<std::uint8_t>(own.face), back}};
}

void connect_faces(CoarseMesh &mesh) {
  mesh.cell_faces.assign(mesh.cell_vertices.size(), {});
  // The faces met so far form one linked list for each lowest vertex.
  const unsigned faces = n_faces(mesh.dim);
  std::vector<std::uint32_t> first(mesh.vertices.size(), no_cell), next(mesh.cell_vertices.size() * faces);
  const auto side = [faces](std::uint32_t entry) { return CellFace{entry / faces, entry % faces}; };
  for (std::uint32_t entry = 0; entry < next.size(); ++entry) {
    const auto vertices = sorted_face_vertices(mesh, side(entry));
    std::uint32_t known = first[vertices[0]];
    while (known != no_cell && sorted_face_vertices(mesh, side(known)) != vertices)
      known = next[known];
    if (known == no_cell)
      next[entry] = std::exchange(first[vertices[0]], entry);
    else
      join_at_shared_vertices(mesh, side(entry), side(known));
  }
}

void name_boundaries(CoarseMesh &mesh, std::vector<std::string> names,
                     const std::function<std::size_t(CellFace)> &boundary_of) {
  std::vector<std::pair<std::size_t, Face *>> faces;
  for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      if (mesh.cell_faces[cell][f].at_boundary())
        faces.emplace_back(boundary_of({cell, f}), &mesh.cell_faces[cell][f]);
  std::sort(faces.begin(), faces.end());

  mesh.boundary_names.clear();
  for (std::size_t i = 0; i < faces.size(); ++i) {
    if (i == 0 || faces[i].first != faces[i - 1].first)
      mesh.boundary_names.push_back(std::move(names[faces[i].first]));
    faces[i].second->boundary = static_cast<std::uint16_t>(mesh.boundary_names.size() - 1);
  }
  if (constexpr std::size_t most = std::numeric_limits<std::uint16_t>::max();
      mesh.boundary_names.size() > most)
    mesh.origin.fail(fmt::format("The mesh has more than {} boundaries. Merge physical groups.", most));
}

std::string describe_face(const CoarseMesh &mesh, CellFace face) {
  Vector3 centre{};
  centre[face_axis(face.face)] = face_sign(face.face);
  const std::string place = describe_point(mesh.position(face.cell, centre), mesh.dim);
  if (mesh.element_numbers.empty())
    return fmt::format("the face near {}", place);
  return fmt::format("the face of element {} near {}", mesh.element_numbers[face.cell], place);
}

std::string describe_boundary_face(const CoarseMesh &mesh, unsigned boundary) {
  for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      if (const Face &face = mesh.cell_faces[cell][f]; face.at_boundary() && face.boundary == boundary)
        return describe_face(mesh, {cell, f});
  return "no face";
}

} // namespace khamsin::internal
