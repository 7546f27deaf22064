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

} // namespace
} // namespace khamsin::internal
