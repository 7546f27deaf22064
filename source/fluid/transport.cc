#include <khamsin/internal/fluid/transport.h>

#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {
namespace {

double read_reference_viscosity(const Section &fluid) {
  return fluid.number("Viscosity", 1.716e-5, Range::positive(),
                      "Dynamic viscosity in Pa s, at the reference temperature if it varies.");
}

double read_reference_temperature(const Section &fluid) {
  return fluid.number("Reference temperature", 273.15, Range::positive(), "Of the viscosity law, in K.");
}

class ConstantViscosity : public ViscosityModel {
public:
  explicit ConstantViscosity(const Section &fluid) : value(read_reference_viscosity(fluid)) {}

  void evaluate(std::size_t size, const double * /*temperature*/, double *viscosity) const override {
    std::fill_n(viscosity, size, value);
  }

private:
  double value;
};

class SutherlandViscosity : public ViscosityModel {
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

const bool has_constant_viscosity =
    Registry<ViscosityModel>::add<ConstantViscosity>("constant", "The given Viscosity.");
const bool has_sutherland_viscosity = Registry<ViscosityModel>::add<SutherlandViscosity>(
    "sutherland", "Sutherland's law; the defaults are air's.");

} // namespace

Transport read_transport(const Section &fluid) {
  return {Registry<ViscosityModel>::read(
              fluid, "Viscosity model", "sutherland",
              "How viscosity depends on temperature. Drag and heating use it in an inviscid gas too."),
          fluid.number("Prandtl number", 0.71, Range::positive(), "Sets the thermal conductivity.")};
}

} // namespace khamsin::internal
