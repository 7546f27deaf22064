#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>

#include <optional>

namespace khamsin::internal {

/// One side of a coarse cell.
struct CellFace {
  CellIndex cell;
  unsigned face;
};

/// 1 if the cross product of the face's two axes points out of the cell, else -1.
constexpr double face_handedness(unsigned face) {
  return face_axis(face) == 1 ? -face_sign(face) : face_sign(face);
}

/// The pairing under which `coincide(own vertex, neighbour's vertex)` holds at every corner, among those that
/// put two right-handed cells on opposite sides of the face.
std::optional<FacePairing> find_pairing(unsigned dim, unsigned face, unsigned neighbour_face,
                                        const std::function<bool(unsigned, unsigned)> &coincide);

/// Makes two faces each other's neighbour. `transform` and the next entry of mesh.transforms lead there and
/// back, unless it is 0.
void join_faces(CoarseMesh &mesh, CellFace own, CellIndex neighbour, FacePairing pairing,
                std::uint16_t transform = 0);

/// Fills cell_faces from cell_vertices. Throws InputError for cells that overlap.
void connect_faces(CoarseMesh &mesh);

/// Gives each face without a neighbour the boundary names[boundary_of(face)], and drops unused names.
void name_boundaries(CoarseMesh &mesh, std::vector<std::string> names,
                     const std::function<std::size_t(CellFace)> &boundary_of);

/// For messages: "the face of element 12 near (0.1, 0.2)".
std::string describe_face(const CoarseMesh &mesh, CellFace face);
/// The same for the first face of boundary_names[boundary].
std::string describe_boundary_face(const CoarseMesh &mesh, unsigned boundary);

} // namespace khamsin::internal
