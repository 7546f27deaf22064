#pragma once

#include <khamsin/internal/mesh/sources/boundary_roles.h>
#include <khamsin/internal/mesh/sources/face_contacts.h>

namespace khamsin::internal {

/// Turns each interior face into two boundary faces if its group has a wall's subsection of its own, and
/// warns of the other groups of interior faces. Returns the faces that it parted, once from each side. Cells
/// and vertices stay as they are. Throws InputError for a face of two walls.
std::vector<FaceContact> cut_thin_walls(CoarseMesh &mesh, const BoundaryRoles &roles);

} // namespace khamsin::internal
