#pragma once

#include <khamsin/internal/dg/face_links.h>

// What the rest of the program takes for granted of a mesh. These do nothing unless assertions are on.

namespace khamsin::internal {

/// Collective.
void assert_mesh_invariants(const Mesh &mesh);

/// Collective.
void assert_link_invariants(const FaceLinks &links);

} // namespace khamsin::internal
