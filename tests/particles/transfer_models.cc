#include <khamsin/errors.h>
#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/forces/transfer_models.h>
#include <khamsin/internal/simulation/plugins.h>
#include <khamsin/plugin.h>

#include <gtest/gtest.h>

namespace khamsin::internal {
namespace {

using plugin::DragModel, plugin::HeatModel;
using Real = long double;
using std::erf, std::exp, std::pow, std::tanh;
constexpr Real law_gamma = 1.4, law_prandtl = 0.71, long_pi = 3.14159265358979323846L;

struct Slip {
  double reynolds, mach, mach_over_reynolds = mach / reynolds, temperature_ratio = 1;
};

template <typename Model>
std::vector<double> evaluate_law(const std::string &name, std::vector<Slip> slips,
                                 const std::string &keys = "") {
  const auto file = ParameterFile::parse("set " + std::string(Model::kind) + " = " + name + "\n" + keys);
  load_plugins(file.root());
  const auto model = read_model<Model>(file.root(), "", "");
  file.finish();
  slips.resize(padded_to_simd(slips.size()), slips.back());
  std::vector<double> reynolds, mach, ratio, temperature, result(slips.size());
  for (const Slip &slip : slips) {
    reynolds.push_back(slip.reynolds);
    mach.push_back(slip.mach);
    ratio.push_back(slip.mach_over_reynolds);
    temperature.push_back(slip.temperature_ratio);
  }
  const std::vector<double> diameter(slips.size(), 1e-3), conductivity(slips.size(), 0.025);
  model->evaluate({slips.size(), reynolds.data(), mach.data(), ratio.data(), temperature.data(),
                   diameter.data(), conductivity.data(), law_gamma, law_prandtl},
                  result.data());
  return result;
}

struct OseenDrag : DragModel {
  void evaluate(const SlipBatch &slip, double *drag_factor) const override {
    for (std::size_t i = 0; i < slip.size; ++i)
      drag_factor[i] = 1 + 3 * slip.reynolds[i] / 16;
  }
};
KHAMSIN_MODEL(OseenDrag, "oseen", "");

TEST(TransferModels, AProgramMayHoldModelsItself) {
  EXPECT_EQ(evaluate_law<DragModel>("oseen", {{16, 1}})[0], 4);
}

// The laws as published, in extended precision.
using PublishedLaw = Real (*)(Real re, Real m, Real t);

Real published_schiller_naumann(Real re, Real /*m*/ = 0, Real /*t*/ = 1) {
  return 24 / re * (1 + 0.15L * pow(re, 0.687L));
}

Real published_henderson(Real re, Real m, Real t) {
  const Real s = m * sqrt(law_gamma / 2), q = 0.03L * re + 0.48L * sqrt(re), h = 1.86L * sqrt(m / re);
  if (m <= 1)
    return 24 / (re + s * (4.33L + (3.65L - 1.53L * t) / (1 + 0.353L * t) * exp(-0.247L * re / s))) +
           exp(-0.5L * m / sqrt(re)) * ((4.5L + 0.38L * q) / (1 + q) + 0.1L * m * m + 0.2L * pow(m, 8)) -
           0.6L * s * std::expm1(-m / re);
  if (m >= 1.75L)
    return (0.9L + 0.34L / (m * m) + h * (2 + 2 / (s * s) + 1.058L * sqrt(t) / s - pow(s, -4))) / (1 + h);
  return std::lerp(published_henderson(re, 1, t), published_henderson(re, 1.75L, t), (m - 1) / 0.75L);
}

Real published_loth(Real re, Real m, Real /*t*/) {
  const Real sn = published_schiller_naumann(re), s = m * sqrt(law_gamma / 2), kn = sqrt(long_pi) * s / re;
  if (re > 45) {
    const Real c = m < 1.5L ? 1.65L + 0.65L * tanh(4 * m - 3.4L) : 2.18L - 0.13L * tanh(0.9L * m - 2.7L);
    const Real g = m < 0.8L ? 166 * pow(m, 3) + 3.29L * m * m - 10.9L * m + 20 : 5 + 40 / pow(m, 3);
    const Real h =
        m < 1 ? 0.0239L * pow(m, 3) + 0.212L * m * m - 0.074L * m + 1 : 0.93L + 1 / (3.5L + pow(m, 5));
    return sn * h + 0.42L * c / (1 + 42500 * pow(re, -1.16L * c) + g / sqrt(re));
  }
  const Real f = (1 + 2 * s * s) * exp(-s * s) / (pow(s, 3) * sqrt(long_pi)) +
                 (4 * pow(s, 4) + 4 * s * s - 1) * erf(s) / (2 * pow(s, 4)) + 2 * sqrt(long_pi) / (3 * s);
  const Real j =
      m <= 1 ? 2.26L - 0.1L / m + 0.14L / pow(m, 3) : 1.6L + 0.25L / m + 0.11L / (m * m) + 0.44L / pow(m, 3);
  return (sn / (1 + kn * (2.514L + 0.8L * exp(-0.55L / kn))) +
          pow(m, 4) * f / (1 + (f / j - 1) * sqrt(re / 45))) /
         (1 + pow(m, 4));
}

const std::map<std::string, PublishedLaw> published_drag{
    {"none", [](Real, Real, Real) { return 0.L; }},
    {"stokes", [](Real re, Real, Real) { return 24 / re; }},
    {"schiller-naumann", published_schiller_naumann},
    {"clift-gauvin",
     [](Real re, Real, Real) {
       return published_schiller_naumann(re) + 0.42L / (1 + 42500 * pow(re, -1.16L));
     }},
    {"boiko", [](Real re, Real m,
                 Real) { return (0.38L + 24 / re + 4 / sqrt(re)) * (1 + exp(-0.43L / pow(m, 4.67L))); }},
    {"chow",
     [](Real re, Real, Real) {
       if (re <= 400)
         return 24 / pow(re, re <= 1 ? 1 : 0.646L);
       if (re <= 3e5)
         return 0.5L;
       return re <= 2e6 ? 0.000366L * pow(re, 0.4275L) : 0.18L;
     }},
    {"henderson", published_henderson},
    {"loth", published_loth}};

const std::map<std::string, PublishedLaw> published_heat{
    {"none", [](Real, Real, Real) { return 0.L; }},
    {"constant", [](Real, Real, Real) { return 2.L; }},
    {"ranz-marshall", [](Real re, Real, Real) { return 2 + 0.6L * sqrt(re) * pow(law_prandtl, 0.33L); }},
    {"fox", [](Real re, Real m, Real) {
       return 2 * exp(-m) / (1 + 17 * m / re) +
              0.459L * pow(law_prandtl, 0.33L) * pow(re, 0.55L) * (1 + 0.5L * exp(-17 * m / re)) / 1.5L;
     }}};

/// Once in order, so that whole batches skip a regime, and once scrambled, so that their lanes differ.
std::vector<Slip> slips_of_all_regimes() {
  std::vector<Slip> slips;
  for (int i = -48; i <= 48; ++i)
    for (int j = -100; j <= 40; ++j) {
      const double reynolds = std::pow(10., i / 5.), mach = std::pow(10., j / 20.);
      slips.push_back({reynolds, mach, mach / reynolds, 0.25 + (j + 100) % 7});
    }
  for (std::size_t i = 0, n = slips.size(); i < n; ++i)
    slips.push_back(slips[i * 7919 % n]);
  return slips;
}

TEST(TransferModels, MatchThePublishedFormulasInAllRegimes) {
  const std::vector<Slip> slips = slips_of_all_regimes();
  const auto compare = [&slips](const std::string &name, const std::vector<double> &values, PublishedLaw law,
                                bool is_drag) {
    for (std::size_t i = 0; i < slips.size(); ++i) {
      const Slip &slip = slips[i];
      const auto exact = static_cast<double>(law(slip.reynolds, slip.mach, slip.temperature_ratio) *
                                             (is_drag ? slip.reynolds / 24 : 1.));
      ASSERT_NEAR(values[i], exact, 1e-13 * exact)
          << name << " at Re " << slip.reynolds << ", M " << slip.mach;
    }
  };
  for (const auto &[name, law] : published_drag)
    compare(name, evaluate_law<DragModel>(name, slips), law, true);
  for (const auto &[name, law] : published_heat)
    compare(name, evaluate_law<HeatModel>(name, slips), law, false);
}

TEST(TransferModels, MatchIndependentlyComputedValues) {
  const std::vector<Slip> slips{{1, 0.1}, {1, 2}, {10, 0.5}, {100, 1.3}, {1000, 2}};
  const std::map<std::string, std::vector<double>> coefficients{
      {"henderson", {20.49211, 2.60365, 3.76976, 1.39338, 1.15656}},
      {"loth", {20.06578, 2.95747, 3.58746, 1.43420, 1.14500}}};
  for (const auto &[name, expected] : coefficients)
    for (std::size_t i = 0; i < slips.size(); ++i)
      EXPECT_NEAR(evaluate_law<DragModel>(name, slips)[i] * 24 / slips[i].reynolds, expected[i], 5e-6)
          << name;
}

TEST(TransferModels, ReachTheirLimitsAtZeroSlip) {
  for (const double k : {1e-9, 0.1, 1e3})
    for (const double reynolds : {0., 1e-300, 1e-35, 1e-30}) {
      const std::vector<Slip> slip{{reynolds, k * reynolds, k}};
      const double s = std::sqrt(0.7) * k, knudsen = std::sqrt(M_PI) * s;
      const auto expect_drag = [&slip](const char *name, double limit) {
        EXPECT_NEAR(evaluate_law<DragModel>(name, slip)[0], limit, 1e-13 * limit) << name;
      };
      for (const char *name : {"stokes", "schiller-naumann", "clift-gauvin", "boiko", "chow"})
        expect_drag(name, 1);
      expect_drag("henderson", 1 / (1 + s * (4.33 + 2.12 / 1.353 * std::exp(-0.247 / s))));
      expect_drag("loth", 1 / (1 + knudsen * (2.514 + 0.8 * std::exp(-0.55 / knudsen))));
      EXPECT_NEAR(evaluate_law<HeatModel>("ranz-marshall", slip)[0], 2, 1e-14);
      EXPECT_NEAR(evaluate_law<HeatModel>("fox", slip)[0], 2 / (1 + 17 * k), 1e-14);
    }
}

TEST(TransferModels, StayFiniteAtExtremes) {
  std::vector<Slip> slips{{0, 0, 0}};
  for (const double reynolds : {1e-25, 1e-10, 45., 1e10, 1e20})
    for (const double mach : {1e-25, 1e-10, 1., 1.75, 1e4, 1e10})
      for (const double temperature_ratio : {1e-3, 1e3})
        slips.push_back({reynolds, mach, mach / reynolds, temperature_ratio});
  for (const auto &[name, law] : published_drag)
    for (const double factor : evaluate_law<DragModel>(name, slips))
      ASSERT_TRUE(std::isfinite(factor) && factor >= 0) << name;
  for (const auto &[name, law] : published_heat)
    for (const double nusselt : evaluate_law<HeatModel>(name, slips))
      ASSERT_TRUE(std::isfinite(nusselt) && nusselt >= 0) << name;
}

TEST(TransferModels, ConstantHeatTakesANusseltNumberOrACoefficient) {
  const std::string nusselt = "set Nusselt number = 3\n",
                    coefficient = "set Heat transfer coefficient = 1000\n";
  EXPECT_EQ(evaluate_law<HeatModel>("constant", {{1, 1}}, nusselt)[0], 3);
  EXPECT_DOUBLE_EQ(evaluate_law<HeatModel>("constant", {{1, 1}}, coefficient)[0], 40);
  EXPECT_THROW(evaluate_law<HeatModel>("constant", {{1, 1}}, nusselt + coefficient), InputError);
}

} // namespace
} // namespace khamsin::internal
