#pragma once

#include <khamsin/internal/coupling/fluid_interpolation.h>
#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

enum class TransferLaw { drag, heat };
enum class SlipNumber { reynolds, mach, knudsen };

/// How one number of the flow past the particles has stood to one law's limit.
struct Excursion {
  TransferLaw law;
  SlipNumber number;
  double limit;
  double worst = 0;
  bool is_significant = false; ///< as of the last judgement
};

/// Finds out whether a real share of the particles' mass leaves the range of the drag or the heat law.
///
/// Each step samples other parcels. A share counts if it is outside at one time, or if it has been outside
/// for a relaxation time and took much of all the drag's impulse there: behind a shock, fine dust is outside
/// only in a thin layer, but all of it passes through.
class SlipSurvey {
public:
  /// The steps between two judgements.
  static constexpr unsigned steps_in_round = 32;
  static constexpr double real_share = 0.05;

  SlipSurvey(const CaseSettings &settings, const Solver &solver);

  /// Of the present state, without adding to the history.
  void sample_all() { sample(1, 0, 0); }
  void sample_after_step(double step);
  /// Ends a round. Collective.
  const std::vector<Excursion> &judge();

  /// Collective.
  void list_state(StateList &list);

private:
  /// This rank's sums over its samples.
  struct Tally {
    double mass = 0;         ///< in this round
    double relaxed_mass = 0; ///< the mass times the relaxation times that have passed
    double impulse = 0;
  };
  static constexpr unsigned most_excursions = 6;

  void sample(std::size_t stride, std::size_t offset, double step);

  void add_chunk(const Chunk &chunk, double weight, double step);
  void share_worst_values();

  const CaseSettings &settings;
  const Solver &solver;
  FluidInterpolation interpolation;
  SlipFlow flow;
  ChunkArray drag_factor{};
  std::vector<Excursion> excursions;
  std::array<Tally, most_excursions> outside{};
  Tally all;
  std::uint64_t samples_in_round = 0;
  double largest_mass = 0; ///< of all particles at one time
};

} // namespace khamsin::internal
