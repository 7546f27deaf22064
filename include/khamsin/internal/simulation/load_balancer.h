#pragma once

#include <khamsin/internal/mesh/curve_division.h>
#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

bool can_balance(const CaseSettings &settings, const CoarseMesh &mesh, const Communicator &ranks);

/// Decides when and how the cells are shared out anew. It counts nodes, stages and parcels, and knows neither
/// timers nor the end time, so that a repeated, resumed or extended run makes the same choices.
class LoadBalancer {
public:
  /// Before a solver is built, for so many parcels in each owned cell: whether pieces() is to replace the
  /// mesh's division. Collective.
  bool finds_better_first_division(const CaseSettings &settings, const Mesh &mesh,
                                   const std::vector<double> &parcels);
  /// Before every step: whether the solver is to be rebuilt with pieces(). Collective.
  bool finds_better_division(const CaseSettings &settings, const Solver &solver);

  /// For the work as last counted. Empty if equal numbers of cells are to be used.
  std::vector<CurvePiece> pieces(int n_ranks) const;
  std::uint64_t n_repartitions() const { return repartitions; }

  void list_state(StateList &list);

private:
  struct Load;
  /// Takes up a new division if it saves enough of the waiting.
  bool divides_anew(const Load &load, const Mesh &mesh, const std::vector<double> &parcels);

  std::vector<double> stretch_ends, fluid_work, parcel_work; ///< the columns of CurveWork
  double lost_time = 0;                                      ///< in waiting, since the last count
  std::uint64_t repartitions = 0;
};

} // namespace khamsin::internal
