#include <khamsin/internal/base/simd.h>
#include <khamsin/plugin.h>

#include <numbers>

namespace khamsin::internal {
namespace {

/// Vogel's equation, 2.414e-5 Pa s times 10^(247.8 K / (T - 140 K)).
class WaterViscosity final : public plugin::ViscosityModel {
public:
  void evaluate(std::size_t size, const double *temperature, double *viscosity) const override {
    const Simd coldest(253.15); // well clear of the pole
    for (std::size_t i = 0; i < size; i += simd_width)
      store(viscosity + i,
            2.414e-5 * xsimd::exp(247.8 * std::numbers::ln10 / (max(load(temperature + i), coldest) - 140.)));
  }
};

KHAMSIN_MODEL(WaterViscosity, "water",
              "Liquid water's, by Vogel's equation: 1.002e-3 Pa s at 293.15 K, and 0.35e-3 at 353.15 K.");

} // namespace
} // namespace khamsin::internal
