#pragma once

#include <khamsin/internal/mesh/forest/forest.h>

namespace khamsin::internal {

/// The work of a step in a stretch of the space-filling curve, which starts where the one before ends.
struct CurveWork {
  std::uint64_t end;
  double fluid;
  double parcels;
};

struct CurveDivision {
  std::vector<CurvePiece> pieces;
  double step_time = 0; ///< the most fluid work of any rank, plus the most parcel work
};

/// Gives each rank an equal share of both kinds of work, in fewer than two pieces a rank on average.
///
/// Ranks wait for their neighbours in every stage of the fluid, so a rank with many parcels cannot make up
/// for them by having few cells. But if the curve is closed to a ring, some arc holds the same fraction of
/// both kinds: as an arc with that fraction of their sum slides round, its share of either passes through
/// the mean. The arc and the rest are then divided in the same way.
CurveDivision divide_curve(const std::vector<CurveWork> &stretches, int n_ranks);

} // namespace khamsin::internal
