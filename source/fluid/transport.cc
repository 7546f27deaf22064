#include <khamsin/internal/fluid/transport.h>

#include <khamsin/internal/fluid/gas_settings.h>
#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/input/spelling.h>

namespace khamsin::internal {
namespace {

constexpr double room_temperature = 293.15;
constexpr double water_viscosity = 1.002e-3, water_conductivity = 0.6; // at room temperature

std::shared_ptr<const ViscosityModel> read_viscosity_model(const Section &fluid, bool is_liquid) {
  const char *fallback = !is_liquid ? "sutherland" : fluid.is_set("Viscosity") ? "constant" : "water";
  auto model =
      Registry<ViscosityModel>::read(fluid, "Viscosity model", fallback,
                                     "How viscosity depends on temperature. Drag and heating use it in an "
                                     "inviscid gas too. For a liquid the "
                                     "default is water, or constant if Viscosity is set.");
  if (is_liquid && folded(fluid.text("Viscosity model", fallback, "")) == "sutherland")
    fluid.warn("Viscosity model", "Sutherland's law is that of a gas. For water, remove this key, and any "
                                  "'Viscosity' and 'Prandtl number' that are air's.");
  return model;
}

std::optional<double> read_conductivity(const Section &fluid, bool is_liquid) {
  const std::string key = "Thermal conductivity",
                    help = "A constant, in W/(m K). By default it follows from the viscosity and the Prandtl "
                           "number; for a liquid without a Prandtl number it is water's, 0.6.";
  if (is_liquid && !fluid.is_set("Prandtl number"))
    return fluid.number(key, water_conductivity, Range::at_least(0), help);
  return fluid.optional_number(key, Range::at_least(0), help);
}

double viscosity_at(const ViscosityModel &model, double temperature) {
  const Simd temperatures(temperature);
  Simd viscosities;
  model.evaluate(simd_width, lanes(&temperatures), lanes(&viscosities));
  return lanes(&viscosities)[0];
}

} // namespace

double read_reference_viscosity(const Section &fluid) {
  return fluid.number(
      "Viscosity", read_is_liquid(fluid) ? water_viscosity : 1.716e-5, Range::positive(),
      "Dynamic viscosity in Pa s, at the reference temperature if it varies. For a liquid the "
      "default is water's, 1.002e-3.");
}

double read_reference_temperature(const Section &fluid) {
  const bool is_water = read_is_liquid(fluid) && !fluid.is_set("Viscosity");
  return fluid.number("Reference temperature", is_water ? room_temperature : 273.15, Range::positive(),
                      "Of the viscosity law, in K. For a liquid without a Viscosity the default is 293.15.");
}

Transport read_transport(const Section &fluid, const EquationOfState &gas) {
  Transport transport{read_viscosity_model(fluid, gas.liquid.has_value())};
  transport.constant_conductivity = read_conductivity(fluid, gas.liquid.has_value());
  transport.prandtl_varies = transport.constant_conductivity > 0. && !fluid.is_set("Prandtl number");
  if (transport.prandtl_varies)
    transport.prandtl = viscosity_at(*transport.viscosity, room_temperature) * gas.isobaric_heat() /
                        *transport.constant_conductivity;
  transport.prandtl = fluid.number(
      "Prandtl number", transport.prandtl, Range::positive(),
      "Sets the thermal conductivity. Where that is given, or the fluid is a liquid, the Prandtl "
      "number follows from it by default.");
  return transport;
}

} // namespace khamsin::internal
