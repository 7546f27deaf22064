#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/base/traffic.h>
#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// The parcels of all ranks.
struct ParcelLedger {
  ParcelCounts counts;
  std::uint64_t present = 0;
};

/// Collective.
ParcelLedger sum_parcel_ledger(const ParticleStore &particles, const Communicator &ranks);

/// Collective: the means over the ranks, so that the phases still add up to no more than the total.
Timings mean_timings(const Timers &timers, const Communicator &ranks);

/// How the search for the steady gas ended.
struct SteadyOutcome {
  std::uint64_t is_converged = 0; ///< a number, so that a checkpoint can hold it
  std::uint64_t iterations = 0;
  double residual = 0; ///< over its peak
};

/// What one rank holds at the end, and has sent in its steps.
struct RankLoad {
  std::uint64_t cells;
  std::uint64_t parcels;
  std::uint64_t neighbours;
  Traffic traffic;
};

/// What only the time loop knows about a run; all of it for the whole run, not for one rank.
struct RunSummary {
  std::string status = "completed";
  std::vector<std::string> warnings;
  double time = 0;
  std::uint64_t steps = 0;
  std::uint64_t rejected_steps = 0;
  std::uint64_t stages = 0;
  std::optional<std::uint64_t> iterations; ///< of the staggered scheme
  std::optional<SteadyOutcome> steady;
  ParcelLedger parcels;
  double largest_volume_fraction = 0;
  std::uint64_t collisions = 0;
  Timings seconds;
  std::optional<std::pair<double, std::uint64_t>> resumed_at; ///< the time and the steps
  std::uint64_t repartitions = 0;
  std::uint64_t adaptations = 0;
  std::uint64_t most_cells = 0;
  std::vector<RankLoad> loads; ///< on the root only
};

/// Collective. The text of summary.json, which adds the size of the problem, the memory and the version.
std::string summary_json(const RunSummary &summary, const DgSpace &space);

} // namespace khamsin::internal
