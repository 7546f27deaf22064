#pragma once

#include <khamsin/internal/simulation/case_settings.h>

namespace khamsin::internal {

class Mesh;

/// A line for each boundary, with its area and condition. `matched` follows the mesh's boundary names.
/// Collective.
std::string describe_boundaries(const Mesh &mesh, const std::vector<BoundarySettings> &matched);

} // namespace khamsin::internal
