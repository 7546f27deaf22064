#pragma once

#include <khamsin/internal/mesh/mesh_settings.h>

namespace khamsin::internal {

/// Joins the faces of each pair of boundaries, and moves their names to periodic_names. Pair i adds
/// transforms 2 i + 1, from its first boundary to its second, and 2 i + 2. Faces may miss each other by
/// `tolerance` times the shortest edge of their cell. Throws InputError.
void join_periodic_boundaries(CoarseMesh &mesh, const PeriodicPairs &pairs, double tolerance = 1e-9);

} // namespace khamsin::internal
