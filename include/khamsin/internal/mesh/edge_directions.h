#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>

namespace khamsin::internal {

/// For each cell of a connected 2D mesh that has no periodic faces yet, the axes (one bit each) to reverse so
/// that all neighbours agree on the direction of their common edge.
std::vector<unsigned> axes_to_reverse(const CoarseMesh &mesh);

} // namespace khamsin::internal
