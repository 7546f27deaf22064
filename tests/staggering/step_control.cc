// The iteration and its step control, on the system of Zohdi (2007, Appendix B).
#include <khamsin/errors.h>
#include <khamsin/internal/time/staggered/staggering.h>

#include <gtest/gtest.h>

#include <cmath>

namespace khamsin::internal {
namespace {

/// a w1' + w2 = 0, b w2' + w3 = 0, c w3'' + w1 = 0.
struct ThreeEquations final : StaggeredSystem {
  static constexpr double a = 2, b = 0.5, c = 3;

  void start(double /*time*/, double length) override {
    step = length;
    iterate_now = values;
    moves.clear();
  }
  void iterate(std::span<FieldChange> changes) override {
    const Vector3 last = iterate_now;
    const Vector3 &known = is_jacobi ? last : iterate_now;
    iterate_now[0] = values[0] - step / a * known[1];
    iterate_now[1] = values[1] - step / b * known[2];
    iterate_now[2] = values[2] + step * (speed - step / c * known[0]);
    for (unsigned f = 0; f < 3; ++f)
      changes[f] = {std::abs(iterate_now[f] - last[f]), std::abs(iterate_now[f] - values[f]), norm(values)};
    moves.push_back(norm(iterate_now - last));
  }
  void accept() override {
    speed = (iterate_now[2] - values[2]) / step;
    values = iterate_now;
  }
  void restore() override {}

  bool is_jacobi = false;
  Vector3 values{1, 0.7, -0.4}, iterate_now{};
  double speed = 0.3, step = 0;
  std::vector<double> moves; ///< of the iterations in the last try
};

/// One field whose error in iteration k is exactly (step / scale)^(exponent k).
struct IdealContraction final : StaggeredSystem {
  void start(double /*time*/, double step) override {
    tried.push_back(step);
    iteration = 0;
  }
  void iterate(std::span<FieldChange> changes) override {
    for (unsigned f = 0; f < changes.size(); ++f)
      changes[f] = {std::pow(tried.back() / scales[f], exponents[f] * iteration), 1, 0};
    ++iteration;
  }
  void accept() override {}
  void restore() override { ++restorations; }

  std::vector<double> scales{1, 1}, exponents{2, 2}, tried;
  unsigned iteration = 0, restorations = 0;
};

StaggeringSettings settings_of_three(double tolerance, unsigned target_iterations) {
  StaggeringSettings settings;
  settings.fields = {{"w1", 1, tolerance, 1}, {"w2", 1, tolerance, 1}, {"w3", 1, tolerance, 2}};
  settings.target_iterations = target_iterations;
  return settings;
}

StaggeringSettings settings_of_two(double initial_step) {
  StaggeringSettings settings;
  settings.fields = {{"first", 1, 1e-3, 2}, {"second", 1, 1e-3, 1}};
  settings.initial_step = initial_step;
  return settings;
}

const double one_rung = std::exp2(1. / 16);

TEST(AppendixB, ContractsAtThePredictedRate) {
  using System = ThreeEquations;
  for (const bool is_jacobi : {false, true})
    for (const double step : {0.6, 0.9}) {
      System system;
      system.is_jacobi = is_jacobi;
      Clock clock;
      Staggering(settings_of_three(1e-12, 200)).advance(system, 10, step, clock);
      ASSERT_EQ(clock.time, step);
      ASSERT_EQ(clock.stages, system.moves.size());
      ASSERT_GT(system.moves.size(), 8U);
      // The error comes round to the same field after two sweeps, or after three of Jacobi's.
      const double rate = std::pow(system.moves[8] / system.moves[2], 1. / 6);
      const double product = std::pow(step, 4) / (System::a * System::b * System::c);
      EXPECT_NEAR(rate, std::pow(product, is_jacobi ? 1. / 3 : 1. / 2), 1e-8);

      const Vector3 start = System().values;
      const Matrix3 matrix{
          {{1, step / System::a, 0}, {0, 1, step / System::b}, {step * step / System::c, 0, 1}}};
      EXPECT_LT(norm(matrix * system.values - start - Vector3{0, 0, step * System().speed}), 1e-11);
    }
}

TEST(AppendixB, FindsTheStepThatTakesTheTargetIterations) {
  for (const double initial_step : {1e-6, 5.}) { // the iteration diverges beyond 3^(1/4)
    StaggeringSettings settings = settings_of_three(1e-6, 10);
    settings.initial_step = initial_step;
    Staggering staggering(settings);
    ThreeEquations system;
    Clock clock;
    for (unsigned step = 0; step < 8; ++step)
      staggering.advance(system, 100, 100, clock);
    // (step^4 / 3)^(10 / 2) = 1e-6, but for the first errors' share among the fields
    EXPECT_NEAR(system.step, std::pow(3 * std::pow(1e-6, 0.2), 0.25), 0.1);
    EXPECT_GE(system.moves.size(), 10U);
    EXPECT_LE(system.moves.size(), 11U);
  }
}

TEST(StaggeringControl, ReachesTheIdealStepAtOnceFromEitherSide) {
  const double ideal = std::pow(1e-3, 1. / 10);
  for (const double initial_step : {1e-4, 0.3, 0.8, 7.}) {
    Staggering staggering(settings_of_two(initial_step));
    IdealContraction system;
    Clock clock;
    for (unsigned step = 0; step < 3; ++step)
      staggering.advance(system, 1e3, 1e3, clock);
    EXPECT_LE(system.tried[1], ideal);
    EXPECT_GT(system.tried[1], ideal / one_rung);
    EXPECT_EQ(system.tried[2], system.tried[1]);
    EXPECT_EQ(clock.rejected_steps, initial_step > ideal ? 1U : 0U);
    EXPECT_EQ(system.restorations, clock.rejected_steps);
  }
}

TEST(StaggeringControl, TheWorstRatioUsesEachFieldsExponentAndTolerance) {
  for (const double weight : {1., 0.}) {
    StaggeringSettings settings = settings_of_two(0.01);
    settings.measure = StaggeringMeasure::worst_ratio;
    settings.fields[1] = {"second", weight, 1e-5, 1};
    Staggering staggering(settings);
    IdealContraction system;
    system.exponents = {2, 1};
    Clock clock;
    staggering.advance(system, 1e3, 1e3, clock);
    const double ideal = weight > 0 ? 0.1 : std::pow(1e-3, 1. / 10);
    EXPECT_LE(staggering.step(1e3), ideal);
    EXPECT_GT(staggering.step(1e3), ideal / one_rung);
  }
}

TEST(StaggeringControl, WeightsShareTheToleranceOut) {
  StaggeringSettings settings = settings_of_two(0.1);
  settings.fields[0].weight = 99;
  Staggering staggering(settings);
  IdealContraction system;
  system.scales = {1e9, 1};
  Clock clock;
  staggering.advance(system, 1e3, 1e3, clock);
  EXPECT_EQ(clock.stages, 2U); // a hundredth of an error of 0.01 passes
  EXPECT_NEAR(staggering.errors()[1], 0.01, 1e-15);
}

TEST(StaggeringControl, KeepsToTheLimitsAndLandsOnTheTarget) {
  Staggering staggering(settings_of_two(1e-3));
  IdealContraction system;
  Clock clock;
  while (clock.time < 1.03)
    staggering.advance(system, 1.03, 0.1, clock);
  EXPECT_EQ(clock.time, 1.03);
  EXPECT_EQ(*std::max_element(system.tried.begin(), system.tried.end()), 0.1);
  EXPECT_EQ(staggering.step(1), 0.1);
}

TEST(StaggeringControl, NamesTheFieldThatFailsAtTheSmallestStep) {
  for (const auto measure : {StaggeringMeasure::weighted_mean, StaggeringMeasure::worst_ratio}) {
    StaggeringSettings settings = settings_of_two(1);
    settings.measure = measure;
    settings.smallest_step = 0.01;
    IdealContraction system;
    system.scales = {1, 0.011};
    Clock clock;
    try {
      Staggering(settings).advance(system, 1e3, 1e3, clock);
      ADD_FAILURE() << "it went on";
    } catch (const RunError &error) {
      EXPECT_NE(std::string(error.what()).find("'second'"), std::string::npos) << error.what();
    }
    EXPECT_EQ(system.tried.back(), 0.01);
    EXPECT_EQ(system.restorations, system.tried.size());
    EXPECT_EQ(clock.time, 0);
  }
}

} // namespace
} // namespace khamsin::internal
