#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>
#include <khamsin/internal/mesh/sources/boundary_roles.h>

namespace khamsin::internal {

/// Settles what lies within a mesh: cuts the thin walls, marks as such the cracks that it came with, and
/// warns of seams that were not joined, of overlaps and of unconnected parts. The same on all ranks.
void settle_joints(CoarseMesh &mesh, const BoundaryRoles &roles);

} // namespace khamsin::internal
