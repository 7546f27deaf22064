#pragma once

#include <khamsin/internal/mesh/topology.h>

namespace khamsin::internal {

/// The coarse vertices for deal.II, which demands that the straight cell between a cell's vertices has a
/// positive volume. That of a thin, valid curved cell may not; its vertices are then moved a little.
/// Throws InputError if such a cell is in fact inverted.
std::vector<Vector3> vertices_with_positive_hulls(const Topology &topology);

} // namespace khamsin::internal
