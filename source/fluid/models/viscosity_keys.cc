#include <khamsin/internal/fluid/viscosity_keys.h>

#include <khamsin/internal/input/spelling.h>

namespace khamsin::internal {
namespace {

bool is_of_a_liquid(const plugin::Parameters &fluid) {
  return fluid.is_set("Equation of state") &&
         folded(fluid.text("Equation of state", "ideal gas", "")) == "liquid";
}

} // namespace

double read_reference_viscosity(const plugin::Parameters &fluid) {
  return fluid.number(
      "Viscosity", is_of_a_liquid(fluid) ? 1.002e-3 : 1.716e-5,
      "Dynamic viscosity in Pa s, at the reference temperature if it varies. For a liquid the "
      "default is water's, 1.002e-3.",
      plugin::Limits::positive());
}

double read_reference_temperature(const plugin::Parameters &fluid) {
  const bool is_water = is_of_a_liquid(fluid) && !fluid.is_set("Viscosity");
  return fluid.number("Reference temperature", is_water ? room_temperature : 273.15,
                      "Of the viscosity law, in K. For a liquid without a Viscosity the default is 293.15.",
                      plugin::Limits::positive());
}

} // namespace khamsin::internal
