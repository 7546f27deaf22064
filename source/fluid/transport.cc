#include <khamsin/internal/fluid/transport.h>

#include <khamsin/internal/fluid/viscosity_keys.h>
#include <khamsin/internal/input/registry.h>

#include <fmt/core.h>

#include <bit>

namespace khamsin::internal {
namespace {

constexpr double water_conductivity = 0.6; // at room temperature

std::shared_ptr<const ViscosityLaw> read_viscosity_law(const Section &fluid, bool is_liquid) {
  const char *fallback = !is_liquid ? "sutherland" : fluid.is_set("Viscosity") ? "constant" : "water";
  const auto model =
      read_model<plugin::ViscosityModel>(fluid, fallback,
                                         "How viscosity depends on temperature. Drag and heating use it in "
                                         "an inviscid gas too. For a liquid the "
                                         "default is water, or constant if Viscosity is set.");
  if (is_liquid && model.name == "sutherland")
    fluid.warn("Viscosity model", "Sutherland's law is that of a gas. For water, remove this key, and any "
                                  "'Viscosity' and 'Prandtl number' that are air's.");
  return std::make_shared<ViscosityLaw>(ViscosityLaw{model});
}

std::optional<double> read_conductivity(const Section &fluid, bool is_liquid) {
  const std::string key = "Thermal conductivity",
                    help = "A constant, in W/(m K). By default it follows from the viscosity and the Prandtl "
                           "number; for a liquid without a Prandtl number it is water's, 0.6.";
  if (is_liquid && !fluid.is_set("Prandtl number"))
    return fluid.number(key, water_conductivity, Range::at_least(0), help);
  return fluid.optional_number(key, Range::at_least(0), help);
}

double viscosity_at(const ViscosityLaw &law, double temperature) {
  const Simd temperatures(temperature);
  Simd viscosities;
  law.evaluate(simd_width, lanes(&temperatures), lanes(&viscosities));
  return lanes(&viscosities)[0];
}

} // namespace

void ViscosityLaw::check(std::size_t size, const double *temperature, const double *viscosity) const {
  for (std::size_t i = 0; i < size; i += simd_width) {
    const Simd t = load(temperature + i), mu = load(viscosity + i);
    if (const unsigned bad = lane_bits(isfinite(t) & (t > Simd(0.)) & !(isfinite(mu) & (mu > Simd(0.))));
        bad != 0)
      throw std::runtime_error(model.origin.message(
          fmt::format("The model gives {} Pa s at {:.6g} K. It must be finite and positive.",
                      viscosity[i + std::countr_zero(bad)], temperature[i + std::countr_zero(bad)])));
  }
}

Transport read_transport(const Section &fluid, const EquationOfState &gas) {
  Transport transport{read_viscosity_law(fluid, gas.liquid.has_value())};
  transport.constant_conductivity = read_conductivity(fluid, gas.liquid.has_value());
  transport.prandtl_varies = transport.constant_conductivity > 0. && !fluid.is_set("Prandtl number");
  if (transport.prandtl_varies && transport.viscosity->model)
    transport.prandtl = viscosity_at(*transport.viscosity, room_temperature) * gas.isobaric_heat() /
                        *transport.constant_conductivity;
  transport.prandtl = fluid.number(
      "Prandtl number", transport.prandtl, Range::positive(),
      "Sets the thermal conductivity. Where that is given, or the fluid is a liquid, the Prandtl "
      "number follows from it by default.");
  return transport;
}

} // namespace khamsin::internal
