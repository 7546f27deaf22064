#pragma once

#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

struct BaseFace {
  CellId cell;
  unsigned face;
  CellGeometry geometry; ///< of the cell
};

/// The faces of a whole boundary in the base mesh, by boundary_face_order(): the same on every rank, and
/// however the mesh is adapted. Another program's mesh has geometry only on its active cells, so their faces
/// take the place of the base faces. Collective.
std::vector<BaseFace> gather_base_faces(const Mesh &mesh, unsigned boundary);

/// For each of these faces, whether this rank owns a part of it.
std::vector<bool> has_owned_part(const std::vector<BaseFace> &faces, const Mesh &mesh, unsigned boundary);

} // namespace khamsin::internal
