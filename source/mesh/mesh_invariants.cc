#include <khamsin/internal/mesh/mesh_invariants.h>

#include <khamsin/internal/base/assertion.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>

namespace khamsin::internal {
namespace {

void assert_ranges(const Mesh &mesh) {
  const Communicator &ranks = mesh.communicator();
  double n_base_cells = 0;
  for (const CellId id : mesh.owned_ids())
    n_base_cells += 1 / std::ldexp(1., static_cast<int>(mesh.dim() * level_of(id)));
  n_base_cells = ranks.sum(n_base_cells);
  KHAMSIN_ASSERT(std::abs(n_base_cells - static_cast<double>(mesh.topology().n_base_cells())) < 1e-6,
                 "the ranks' cells add up to the mesh");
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
  Vector3 point{0.31, -0.43, mesh.dim() == 3 ? 0.17 : 0.}; // on no line of symmetry
  point[face_axis(f)] = face_sign(f);
  const Location beyond = mesh.across(cell, f, point);
  const Face &back = mesh.face(beyond.cell, other_face);
  KHAMSIN_ASSERT(!back.at_boundary() && back.pairing.neighbour_face == f, "face links are mutual");
  const Location again = mesh.across(beyond.cell, other_face, beyond.reference);
  KHAMSIN_ASSERT(again.cell == cell && norm(again.reference - point) < 1e-14,
                 "the pairings of a face's two sides undo each other");
  if (face.is_hanging() && !mesh.has_forest())
    return; // another program's children need not tile their parent
  const CellGeometry &own = mesh.geometry(cell);
  const Vector3 here = own.position(point), there = mesh.geometry(beyond.cell).position(beyond.reference);
  const double tolerance = 1e3 * round_off + 1e-6 * norm(here - own.centre());
  KHAMSIN_ASSERT(norm(mesh.transform(face)(here) - there) <= tolerance &&
                     norm(mesh.transform(back)(there) - here) <= tolerance,
                 "the two sides of a face lie on each other");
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

} // namespace khamsin::internal
