#pragma once

#include <khamsin/internal/simulation/case_settings.h>

namespace khamsin::internal {

/// The mesh of `source`, with the thin walls that the subsections `given` ask for and the warnings that
/// depend on them.
MeshSource with_thin_walls(MeshSource source, const std::vector<BoundarySettings> &given);

} // namespace khamsin::internal
