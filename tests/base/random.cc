#include <khamsin/internal/base/random.h>
#include <khamsin/internal/base/reproducible_sum.h>

#include <gtest/gtest.h>

#include <set>

namespace khamsin::internal {
namespace {

TEST(RandomStream, DependsOnEachArgumentAndNothingElse) {
  std::set<std::uint64_t> seen;
  for (RandomStream stream :
       {RandomStream(1, "a"), RandomStream(1, "a"), RandomStream(2, "a"), RandomStream(1, "b"),
        RandomStream(1, "a", 1), RandomStream(1, "a", 0, 1), RandomStream(1, "a", 0, 0, 1)})
    for (unsigned i = 0; i < 10; ++i)
      seen.insert(stream.bits());
  EXPECT_EQ(seen.size(), 60U);
}

TEST(RandomStream, HasTheExactMoments) {
  constexpr unsigned n = 100000;
  double uniform = 0, normal = 0, square = 0, fourth = 0;
  for (unsigned i = 0; i < n; ++i) {
    RandomStream stream(1, "moments", i);
    uniform += stream.uniform(2, 4) / n;
    const double x = stream.normal();
    normal += x / n;
    square += x * x / n;
    fourth += x * x * x * x / n;
  }
  const double five_errors = 5 / std::sqrt(n);
  EXPECT_NEAR(uniform, 3, five_errors / std::sqrt(3));
  EXPECT_NEAR(normal, 0, five_errors);
  EXPECT_NEAR(square, 1, five_errors * std::sqrt(2));
  EXPECT_NEAR(fourth, 3, five_errors * std::sqrt(96));
  EXPECT_GT(RandomStream::to_fraction(0), 0);
  EXPECT_LT(RandomStream::to_fraction(~std::uint64_t{0}), 1);
}

TEST(ReproducibleSumParallel, IsAccurateAndTheSameInAnyOrder) {
  const Communicator ranks;
  constexpr std::size_t n = 6000;
  const auto term = [](std::size_t i) { return 1 / static_cast<double>((i + 1) * (i + 2)); };
  const double alone = reproducible_sum(Communicator(MPI_COMM_SELF), n, term);
  EXPECT_NEAR(alone, 1 - 1. / (n + 1), 3e-16);
  EXPECT_EQ(alone, reproducible_sum(ranks, n / ranks.size(), [&](std::size_t i) {
              return term(n - 1 - i * ranks.size() - ranks.rank());
            }));
}

} // namespace
} // namespace khamsin::internal
