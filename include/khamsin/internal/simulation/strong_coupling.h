#pragma once

#include <khamsin/internal/output/history_column.h>
#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

/// `solver` must be complete but for its integrator. Collective.
std::unique_ptr<Integrator> make_staggered_integrator(const CaseSettings &settings,
                                                      const CoupledSystem &system, Solver &solver,
                                                      Timers &timers);

/// The staggered scheme's effort, and the energies that close the budget. They read `solver` when written.
std::vector<HistoryColumn> strong_coupling_columns(const Solver &solver);

} // namespace khamsin::internal
