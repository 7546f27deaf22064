#include <khamsin/internal/coupling/kernel_shape.h>
#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {
namespace {

class PolynomialKernel : public KernelShape {
public:
  explicit PolynomialKernel(const Section &section)
      : exponent(static_cast<unsigned>(
            section.integer("Kernel exponent", 4, Range::between(1, 32),
                            "alpha of the polynomial kernel (1 - s^2)^alpha. A higher one is more peaked and "
                            "needs a higher quadrature order; 4 is the fastest."))) {}

  void evaluate(std::size_t count, const Simd *closeness, Simd *values) const override {
    for (std::size_t i = 0; i < count; ++i) {
      Simd product(1.), square = closeness[i];
      for (unsigned rest = exponent; rest != 0; rest /= 2, square *= square)
        if (rest % 2 != 0)
          product *= square;
      values[i] = product;
    }
  }
  bool is_fourth_power() const override { return exponent == 4; }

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
  double delta_threshold() const override { return Range::unbounded; }
};

class GaussianKernel : public KernelShape {
public:
  void evaluate(std::size_t count, const Simd *closeness, Simd *values) const override {
    constexpr double deviation = 0.3;
    for (std::size_t i = 0; i < count; ++i)
      values[i] = exp((closeness[i] - 1.) * (0.5 / (deviation * deviation)));
  }
};

const bool has_polynomial_kernel = Registry<KernelShape>::add<PolynomialKernel>(
    "polynomial", "(1 - s^2)^alpha on an ellipsoid shaped like the nearby cells (Ching & Ihme 2021)");
const bool has_adaptive_kernel = Registry<KernelShape>::add<AdaptiveKernel>(
    "adaptive", "delta for a radius below a tenth of the ellipsoid's shortest semi-axis, else polynomial");
const bool has_delta_kernel =
    Registry<KernelShape>::add<DeltaKernel>("delta", "a point source: the cheapest and the noisiest");
const bool has_gaussian_kernel = Registry<KernelShape>::add<GaussianKernel>(
    "gaussian", "deviation 0.3 of the ellipsoid, cut off at its surface; for comparison");

} // namespace
} // namespace khamsin::internal
