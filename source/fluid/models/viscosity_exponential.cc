#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/fluid/viscosity_keys.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class ExponentialViscosity final : public plugin::ViscosityModel {
public:
  explicit ExponentialViscosity(const plugin::Parameters &fluid)
      : sensitivity(fluid.number("Viscosity sensitivity", 5, "The constant c of the exponential law.")),
        reference_viscosity(read_reference_viscosity(fluid)),
        reference_temperature(read_reference_temperature(fluid)) {}

  void evaluate(std::size_t size, const double *temperature, double *viscosity) const override {
    for (std::size_t i = 0; i < size; i += simd_width)
      store(viscosity + i,
            reference_viscosity *
                xsimd::exp(sensitivity * (reference_temperature / load(temperature + i) - 1.)));
  }

private:
  double sensitivity;
  double reference_viscosity;
  double reference_temperature;
};

KHAMSIN_MODEL(ExponentialViscosity, "exponential",
              "Viscosity times exp(c (Reference temperature / T - 1)), as in a liquid.");

} // namespace
} // namespace khamsin::internal
