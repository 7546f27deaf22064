#include <khamsin/internal/base/simd.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class PolynomialKernel : public plugin::KernelModelWithDelta {
public:
  explicit PolynomialKernel(const plugin::Parameters &parameters)
      : exponent(static_cast<unsigned>(parameters.integer(
            "Kernel exponent", 4,
            "alpha of the polynomial kernel (1 - s^2)^alpha. A higher one is more peaked and "
            "needs a higher quadrature order; 4 is the fastest.",
            {1, 32}))) {}

  void evaluate(std::size_t size, const double *closeness, double *values) const override {
    for (std::size_t i = 0; i < size; i += simd_width) {
      Simd product(1.), square = load(closeness + i);
      for (unsigned rest = exponent; rest != 0; rest /= 2, square *= square)
        if (rest % 2 != 0)
          product *= square;
      store(values + i, product);
    }
  }
  double delta_threshold() const override { return 0; }

private:
  unsigned exponent;
};

class AdaptiveKernel : public PolynomialKernel {
public:
  using PolynomialKernel::PolynomialKernel;
  double delta_threshold() const override { return 0.1; }
};

class DeltaKernel : public PolynomialKernel {
public:
  using PolynomialKernel::PolynomialKernel;
  double delta_threshold() const override { return std::numeric_limits<double>::infinity(); }
};

class GaussianKernel : public plugin::KernelModel {
public:
  void evaluate(std::size_t size, const double *closeness, double *values) const override {
    constexpr double deviation = 0.3;
    for (std::size_t i = 0; i < size; i += simd_width)
      store(values + i, exp((load(closeness + i) - 1.) * (0.5 / (deviation * deviation))));
  }
};

KHAMSIN_MODEL(PolynomialKernel, "polynomial",
              "(1 - s^2)^alpha on an ellipsoid shaped like the nearby cells (Ching & Ihme 2021)");
KHAMSIN_MODEL(AdaptiveKernel, "adaptive",
              "delta for a radius below a tenth of the ellipsoid's shortest semi-axis, else polynomial");
KHAMSIN_MODEL(DeltaKernel, "delta", "a point source: the cheapest and the noisiest");
KHAMSIN_MODEL(GaussianKernel, "gaussian",
              "deviation 0.3 of the ellipsoid, cut off at its surface; for comparison");

} // namespace
} // namespace khamsin::internal
