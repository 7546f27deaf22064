#include <khamsin/internal/mesh/curve_division.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace khamsin::internal {
namespace {

TEST(CurveDivision, SharesBothKindsOfWorkWithFewPieces) {
  for (const int n_ranks : {2, 3, 7, 64, 1000}) {
    // A cloud with a quarter of the work in a twentieth of the curve.
    const std::size_t n_stretches = std::size_t{2000} * n_ranks;
    std::vector<CurveWork> stretches(n_stretches);
    for (std::size_t i = 0; i < n_stretches; ++i) {
      const double offset = (static_cast<double>(i) / static_cast<double>(n_stretches) - 0.3) / 0.025;
      stretches[i] = {i + 1, 1, 10 * std::max(1 - offset * offset, 0.)};
    }
    const CurveDivision division = divide_curve(stretches, n_ranks);

    std::vector<double> fluid(n_ranks, 0.), parcels(n_ranks, 0.);
    std::size_t next = 0;
    for (const CurvePiece &piece : division.pieces)
      for (; next < piece.end; ++next) {
        fluid[piece.owner] += stretches[next].fluid;
        parcels[piece.owner] += stretches[next].parcels;
      }
    const double step_time =
        *std::max_element(fluid.begin(), fluid.end()) + *std::max_element(parcels.begin(), parcels.end());
    EXPECT_EQ(next, n_stretches);
    EXPECT_LT(division.pieces.size(), std::size_t{2} * n_ranks);
    EXPECT_NEAR(division.step_time, step_time, 1e-9 * step_time);
    EXPECT_LT(step_time, 1.03 * 2000 * 4 / 3) << n_ranks << " ranks";
  }
}

} // namespace
} // namespace khamsin::internal
