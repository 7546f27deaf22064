#pragma once

#include <khamsin/internal/output/output.h>
#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

/// The walls, extra fields and history columns that the case asks for. They read `solver` and `blending` when
/// written.
OutputSources output_sources(const OutputSettings &settings, const Solver &solver,
                             const std::vector<Simd> &blending);

} // namespace khamsin::internal
