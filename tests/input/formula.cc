#include "expect_input_error.h"

#include <khamsin/internal/input/formula.h>

#include <numbers>

namespace khamsin::internal {
namespace {

Formula density_formula(const std::string &text) {
  return {text, {"case.prm", 7, "Density"}};
}

TEST(Formula, MatchesTheStandardLibrary) {
  const double x = 0.3, y = -1.7, z = 2.5, t = 4;
  const std::pair<const char *, double> cases[] = {
      {"pi", std::numbers::pi},
      {"Pi * X", std::numbers::pi * x},
      {"-x^2 + 2**3", 8 - x * x},
      {"pow(t, z)", 32},
      {"log (t) + log10(100)", std::log(t) + 2},
      {"erf(x) + 2*ERFC(x)", 2 - std::erf(x)},
      {"100*floor(y) + 10*ceil(y) + int(z)", -207},
      {"cot(x) + sec(x) + csc(x)", (std::cos(x) + 1) / std::sin(x) + 1 / std::cos(x)},
      {"atan2(y, x)", std::atan2(y, x)},
      {"min(x, y, z) + max(1,5)", y + 5},
      {"if(x>0&y>0, 1, 2)", 2},
      {"if(x>0&&y<-1, 1, 2)", 1},
      {"x>0 | y>0 & z<0", 1},
      {"x<0||t!=4 ? 5 : 6", 6},
      {"−1d−1 * t + .5E+1", 4.6}};
  for (const auto &[text, expected] : cases)
    EXPECT_DOUBLE_EQ(density_formula(text).scalar({x, y, z}, t), expected) << text;
}

TEST(Formula, HasComponentsAndKnowsItsVariables) {
  const Formula formula = density_formula("if(x > 0, 1, 2); 3*t");
  EXPECT_EQ(formula.n_components(), 2);
  EXPECT_EQ(norm(formula.vector({-1, 0, 0}, 2) - Vector3{2, 6, 0}), 0);
  EXPECT_TRUE(formula.depends_on("t"));
  EXPECT_FALSE(formula.depends_on("y"));
  EXPECT_FALSE(formula.is_constant());
  EXPECT_TRUE(density_formula("1, 2*pi").is_constant());
  EXPECT_TRUE(std::isinf(density_formula("1/x").scalar({0, 0, 0})));
  EXPECT_EQ(Formula("T - speed", {}, {"speed", "T"}).evaluate(std::vector{1., 5.}), 4);
}

TEST(Formula, HasALimitedLength) {
  std::string sum = "x";
  while (sum.size() < 16000)
    sum += " + 0.125";
  EXPECT_EQ(density_formula(sum).scalar({1, 0, 0}), 251);
  expect_input_error([&] { density_formula(sum + " + " + sum); }, {"case.prm:7: Density:", "too long"});
}

TEST(Formula, RefusesWhatItCouldMisread) {
  const std::pair<const char *, const char *> cases[] = {
      {"1/0", "not a finite number"}, {"x, sqrt(-1)", "not a finite number"},
      {"sqtr(x)", "mean 'sqrt'"},     {"2*T", "Unknown name 'T'"},
      {"rand()", "reproducible"},     {"x = 0 ? 1 : 2", "'=='"},
      {"2x", "Cannot read"},          {"sin(x", "Cannot read"},
      {"2*(1,5)", "Cannot read"},     {"if(x, 1)", "Cannot read"},
      {"x²", "Unexpected character"}, {"", "empty"}};
  for (const auto &entry : cases)
    expect_input_error([&] { density_formula(entry.first); }, {"case.prm:7: Density:", entry.second});
}

TEST(Formula, BoundsEncloseTheValuesAndShrinkToThem) {
  std::vector<std::string> texts{"-x^2 + 2^-y * 3 / -x * y",
                                 "2^x^2 - x^3 + x^-2 - y - 1e-3",
                                 "abs(x)^y + pow(x, 4)",
                                 "x < y & y >= 0.2 | x > 1",
                                 "x <= y ? 1 : y > 0 ? pi : _e",
                                 "if(x, y, 2) + (x != y) + (x == y)",
                                 "min(x, y, 0.3) * max(x, y) + sum(x, y, 1) - avg(x, y) + sum(x)",
                                 "atan2(y, x)"};
  for (const char *name :
       {"sqrt",  "exp",   "log",  "ln",   "log2", "log10", "sin",  "cos",  "tan",   "cot",
        "sec",   "csc",   "asin", "acos", "atan", "sinh",  "cosh", "tanh", "asinh", "acosh",
        "atanh", "floor", "ceil", "int",  "rint", "abs",   "sign", "erf",  "erfc"})
    texts.push_back(std::string(name) + "(2 * x + y)");
  for (const std::string &text : texts) {
    const Formula formula(text, {}, {"x", "y"});
    for (unsigned box = 0; box < 100; ++box) {
      const double x = 2 * std::sin(box + 1.), y = std::sin(2.3 * box + 1), width = 0.03 * box;
      const Interval bounds = formula.bounds(std::array{Interval{x, x + width}, Interval{y, y + width}});
      for (unsigned i = 0; i < 25; ++i) {
        const double a = x + width * (i % 5) / 4, b = y + width * std::floor(i / 5.) / 4;
        const double value = formula.evaluate(std::array{a, b}), slack = 1e-9 * (1 + std::abs(value));
        if (!std::isfinite(value))
          continue;
        const Interval point = formula.bounds(std::array{Interval{a, a}, Interval{b, b}});
        ASSERT_TRUE(bounds.lower <= value + slack && value - slack <= bounds.upper) << text << " " << box;
        ASSERT_NEAR(point.lower, value, slack) << text;
        ASSERT_NEAR(point.upper, value, slack) << text;
      }
    }
  }
}

} // namespace
} // namespace khamsin::internal
