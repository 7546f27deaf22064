#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/fluid/viscosity_keys.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class SutherlandViscosity final : public plugin::ViscosityModel {
public:
  explicit SutherlandViscosity(const plugin::Parameters &fluid)
      : constant(fluid.number("Sutherland temperature", 110.4, "Sutherland's constant, in K.", {0})) {
    const double reference = read_reference_temperature(fluid);
    scale = read_reference_viscosity(fluid) * (reference + constant) / (reference * std::sqrt(reference));
  }

  void evaluate(std::size_t size, const double *temperature, double *viscosity) const override {
    for (std::size_t i = 0; i < size; i += simd_width) {
      const Simd t = load(temperature + i);
      store(viscosity + i, scale * t * sqrt(t) / (t + constant));
    }
  }

private:
  double constant;
  double scale;
};

KHAMSIN_MODEL(SutherlandViscosity, "sutherland", "Sutherland's law; the defaults are air's.");

} // namespace
} // namespace khamsin::internal
