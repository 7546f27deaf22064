#include <khamsin/internal/fluid/transport.h>

#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {

double read_reference_viscosity(const Section &fluid) {
  return fluid.number("Viscosity", 1.716e-5, Range::positive(),
                      "Dynamic viscosity in Pa s, at the reference temperature if it varies.");
}

double read_reference_temperature(const Section &fluid) {
  return fluid.number("Reference temperature", 273.15, Range::positive(), "Of the viscosity law, in K.");
}

Transport read_transport(const Section &fluid) {
  return {Registry<ViscosityModel>::read(
              fluid, "Viscosity model", "sutherland",
              "How viscosity depends on temperature. Drag and heating use it in an inviscid gas too."),
          fluid.number("Prandtl number", 0.71, Range::positive(),
                       "Sets the thermal conductivity, unless that is given."),
          fluid.optional_number(
              "Thermal conductivity", Range::at_least(0),
              "A constant, in W/(m K). By default it follows from the viscosity and the Prandtl number."),
          fluid.number("Bulk viscosity ratio", 0, Range::at_least(0),
                       "The bulk viscosity over the dynamic viscosity.")};
}

} // namespace khamsin::internal
