#pragma once

#include <khamsin/internal/output/output_folder.h>
#include <khamsin/internal/output/progress.h>
#include <khamsin/internal/simulation/solver.h>
#include <khamsin/internal/time/steady/steady_solver.h>

namespace khamsin::internal {

/// Takes the solver's gas to its steady state, and writes residuals.csv on the way. Collective.
class SteadyStart {
public:
  /// Goes on from `saved`, or if that is null from where a search on an `earlier` mesh ended. `progress` is
  /// null on the ranks that are not to print.
  SteadyStart(const SteadySettings &settings, Solver &solver, OutputFolder folder, std::ostream *progress,
              const SavedState *saved, const SteadyResidual &earlier);

  const SteadyResidual &residual() const { return steady.residual(); }
  bool is_finished() const { return steady.is_finished(); }
  void iterate();
  void list_state(StateList &list) { steady.list_state(list); }

private:
  void report();

  double tolerance;
  OutputFolder folder;
  SteadySolver steady;
  std::optional<StatusLine> status;
};

} // namespace khamsin::internal
