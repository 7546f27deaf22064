#pragma once

#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

/// Of clouds so heavy and fine that they set the speed of sound, where the parcels or the steps are too
/// coarse for that. Before the first step. Collective.
std::vector<std::string> fine_dust_warnings(const CaseSettings &settings, const Solver &solver);

} // namespace khamsin::internal
