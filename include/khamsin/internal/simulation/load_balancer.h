#pragma once

#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

/// The weights by which p4est is to divide the mesh, as Mesh takes them. Empty for equal numbers of cells.
struct CellWork {
  std::vector<double> by_cell;
  double per_cell = 1;
};

/// Decides when and how the cells are shared out anew. It counts nodes, stages and parcels, and knows neither
/// timers nor the end time, so that a repeated, resumed or extended run makes the same choices. Collective.
class LoadBalancer {
public:
  /// Before a solver is built, for so many parcels in each owned cell.
  static std::optional<CellWork> better_first_division(const CaseSettings &settings, const Mesh &mesh,
                                                       const std::vector<double> &parcels);
  /// Before every step: if the solver is to be rebuilt.
  std::optional<CellWork> better_division(const CaseSettings &settings, const Solver &solver);
  /// For a mesh that is about to be adapted, and so divided anew in any case.
  CellWork division_for_adaptation(const CaseSettings &settings, const Solver &solver);

  static bool is_needed(const CaseSettings &settings, const Communicator &ranks) {
    return settings.balances_load && ranks.size() > 1;
  }
  std::uint64_t n_repartitions() const { return repartitions; }

  void list_state(StateList &list);

private:
  double lost_time = 0; ///< in waiting, since the last count
  std::uint64_t repartitions = 0;
};

} // namespace khamsin::internal
