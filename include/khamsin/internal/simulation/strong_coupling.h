#pragma once

#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

/// `solver` must be complete but for its integrator. Collective.
std::unique_ptr<Integrator> make_staggered_integrator(const CaseSettings &settings,
                                                      const CoupledSystem &system, Solver &solver,
                                                      Timers &timers);

} // namespace khamsin::internal
