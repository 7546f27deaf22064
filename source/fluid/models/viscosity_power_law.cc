#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/fluid/viscosity_keys.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class PowerLawViscosity final : public plugin::ViscosityModel {
public:
  explicit PowerLawViscosity(const plugin::Parameters &fluid)
      : exponent(fluid.number("Viscosity exponent", 0.76, "Of the temperature, in the power law.")),
        scale(read_reference_viscosity(fluid) * std::pow(read_reference_temperature(fluid), -exponent)) {}

  void evaluate(std::size_t size, const double *temperature, double *viscosity) const override {
    for (std::size_t i = 0; i < size; i += simd_width)
      store(viscosity + i,
            scale * (exponent == 1 ? load(temperature + i)
                                   : xsimd::exp(exponent * xsimd::log(load(temperature + i)))));
  }

private:
  double exponent;
  double scale;
};

KHAMSIN_MODEL(PowerLawViscosity, "power law",
              "Viscosity times (T / Reference temperature)^(Viscosity exponent).");

} // namespace
} // namespace khamsin::internal
