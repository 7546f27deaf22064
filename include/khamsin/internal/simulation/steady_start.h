#pragma once

#include <khamsin/internal/output/output_folder.h>
#include <khamsin/internal/simulation/solver.h>
#include <khamsin/internal/time/steady_solver.h>

#include <iosfwd>

namespace khamsin::internal {

/// Replaces the solver's gas with its steady state, and writes residuals.csv on the way. `progress` is null
/// on the ranks that are not to print. Collective.
SteadyResidual converge_gas(const SteadySettings &settings, Solver &solver, const OutputFolder &folder,
                            std::ostream *progress);

} // namespace khamsin::internal
