#pragma once

#include <khamsin/internal/mesh/mesh.h>

// What the rest of the program takes for granted of a mesh. This does nothing unless assertions are on.

namespace khamsin::internal {

/// Collective.
void assert_mesh_invariants(const Mesh &mesh);

} // namespace khamsin::internal
