#include <khamsin/internal/mesh/mesh_invariants.h>

#include <khamsin/internal/base/assertion.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>

namespace khamsin::internal {
namespace {

void assert_ranges(const Mesh &mesh) {
  const Communicator &ranks = mesh.communicator();
  const std::uint64_t n_owned_by_all = ranks.sum(std::uint64_t{mesh.n_owned_cells()});
  KHAMSIN_ASSERT(n_owned_by_all == mesh.topology().n_cells(), "the ranks' cells add up to the mesh");
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell) {
    KHAMSIN_ASSERT(mesh.find(mesh.id(cell)) == cell, "a cell is listed once, and found by its id");
    KHAMSIN_ASSERT(mesh.is_owned(cell) == (mesh.owner(cell) == ranks.rank()),
                   "the owned cells come first, and the halo holds only other ranks' cells");
    KHAMSIN_ASSERT(cell <= mesh.n_owned_cells() || std::pair(mesh.owner(cell - 1), mesh.id(cell - 1)) <
                                                       std::pair(mesh.owner(cell), mesh.id(cell)),
                   "the halo is ordered by rank and id");
  }
}

void assert_face_link(const Mesh &mesh, CellIndex cell, unsigned f, double round_off) {
  const Face &face = mesh.face(cell, f);
  if (face.at_boundary()) {
    KHAMSIN_ASSERT(mesh.topology().face(mesh.id(cell), f).face.at_boundary(),
                   "every face neighbour is owned or in the halo");
    KHAMSIN_ASSERT(face.boundary < mesh.coarse().boundary_names.size(), "a boundary face has a name");
    return;
  }
  const unsigned other_face = face.pairing.neighbour_face;
  const GlobalFace back = mesh.topology().face(mesh.id(face.neighbour), other_face);
  KHAMSIN_ASSERT(!back.face.at_boundary() && back.neighbour == mesh.id(cell) &&
                     back.face.pairing.neighbour_face == f,
                 "face links are mutual");
  Vector3 point{0.31, -0.43, mesh.dim() == 3 ? 0.17 : 0.}; // on no line of symmetry
  point[face_axis(f)] = face_sign(f);
  const Vector3 beyond = face.pairing.point_across(f, point);
  KHAMSIN_ASSERT(norm(back.face.pairing.point_across(other_face, beyond) - point) < 1e-14,
                 "the pairings of a face's two sides undo each other");
  const CellGeometry &own = mesh.geometry(cell);
  const Vector3 here = own.position(point), there = mesh.geometry(face.neighbour).position(beyond);
  const double tolerance = 1e3 * round_off + 1e-6 * norm(here - own.centre());
  KHAMSIN_ASSERT(norm(mesh.transform(face)(here) - there) <= tolerance &&
                     norm(mesh.transform(back.face)(there) - here) <= tolerance,
                 "the two sides of a face lie on each other");
}

/// A checksum of faces, in an order that matters.
std::uint64_t with_face(std::uint64_t sum, CellId cell, unsigned face) {
  return 0x9E3779B97F4A7C15U * (sum + 6 * cell + face + 1);
}

} // namespace

void assert_mesh_invariants(const Mesh &mesh) {
  if (!assertions_are_on)
    return;
  assert_ranges(mesh);
  const double round_off = coordinate_round_off(mesh.coarse());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim()); ++f)
      assert_face_link(mesh, cell, f, round_off);
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
    for (unsigned v = 0; v < n_vertices(mesh.dim()); ++v)
      KHAMSIN_ASSERT(determinant(mesh.geometry(cell).map(reference_vertex(mesh.dim(), v)).jacobian) > 0,
                     "Jacobians are positive, in the halo too");
}

void assert_link_invariants(const FaceLinks &links) {
  if (!assertions_are_on)
    return;
  struct Message {
    int from, to;
    std::uint64_t n_faces, checksum;
    bool operator==(const Message &) const = default;
  };
  const Mesh &mesh = links.space().mesh();
  const int own_rank = mesh.communicator().rank();
  std::vector<Message> sent, expected;
  for (std::size_t i = 0; i < links.ranks().size(); ++i) {
    const std::size_t n_shared = links.shared_faces()[i].size();
    sent.push_back({own_rank, links.ranks()[i], n_shared, 0});
    expected.push_back({links.ranks()[i], own_rank, n_shared, 0});
    std::vector<std::pair<CellId, unsigned>> ghosts;
    for (const auto &[cell, f] : links.shared_faces()[i]) {
      sent.back().checksum = with_face(sent.back().checksum, mesh.id(cell), f);
      ghosts.emplace_back(mesh.id(mesh.face(cell, f).neighbour), mesh.face(cell, f).pairing.neighbour_face);
    }
    std::sort(ghosts.begin(), ghosts.end());
    for (const auto &[cell, f] : ghosts)
      expected.back().checksum = with_face(expected.back().checksum, cell, f);
  }
  std::vector<Message> incoming = mesh.communicator().all_gather(sent);
  std::erase_if(incoming, [own_rank](const Message &message) { return message.to != own_rank; });
  KHAMSIN_ASSERT(incoming == expected,
                 "ranks send the face traces that their neighbours expect, in number and in order");
}

} // namespace khamsin::internal
