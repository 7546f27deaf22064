#include <khamsin/internal/fluid/transport.h>
#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {
namespace {

class SutherlandViscosity final : public ViscosityModel {
public:
  explicit SutherlandViscosity(const Section &fluid)
      : constant(fluid.number("Sutherland temperature", 110.4, Range::at_least(0),
                              "Sutherland's constant, in K.")) {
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

const bool has_sutherland_viscosity = Registry<ViscosityModel>::add<SutherlandViscosity>(
    "sutherland", "Sutherland's law; the defaults are air's.");

} // namespace
} // namespace khamsin::internal
