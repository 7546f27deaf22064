#include <khamsin/internal/fluid/gas_settings.h>

namespace khamsin::internal {
namespace {

Liquid read_liquid(const Section &section) {
  Liquid liquid;
  const auto read = [&section](const char *key, double &value, Range range, const char *help) {
    value = section.number(key, value, range, help);
  };
  read("Reference density", liquid.reference_density, Range::positive(), "rho0, in kg/m^3.");
  read("Reference pressure", liquid.reference_pressure, Range::any(), "p0, in Pa.");
  read("Reference temperature", liquid.reference_temperature, Range::positive(), "T0, in K.");
  read("Bulk modulus", liquid.bulk_modulus, Range::positive(),
       "K in p = p0 + K (rho/rho0 - 1 + z (T - T0)), in Pa.");
  read("Thermal expansion", liquid.expansion, Range::at_least(0), "z, of the volume, in 1/K.");
  read("Specific heat", liquid.specific_heat, Range::positive(), "C in e = C T, in J/(kg K).");
  return liquid;
}

} // namespace

bool read_is_liquid(const Section &fluid) {
  return fluid.choice("Equation of state", "ideal gas", {"ideal gas", "liquid"},
                      "The liquid is described in the subsection Liquid, and is water by default.") ==
         "liquid";
}

EquationOfState read_equation_of_state(const Section &fluid) {
  const bool is_liquid = read_is_liquid(fluid);
  EquationOfState gas;
  const Section ideal = fluid.effective_if(!is_liquid, "set 'Equation of state = ideal gas'");
  gas.ideal.gamma = ideal.number("Gamma", gas.ideal.gamma, Range::above(1), "The ratio of specific heats.");
  gas.ideal.gas_constant =
      ideal.number("Gas constant", gas.ideal.gas_constant, Range::positive(), "Per unit mass, in J/(kg K).");
  const Liquid liquid =
      read_liquid(fluid.subsection("Liquid").active_if(is_liquid, "set 'Fluid/Equation of state = liquid'"));
  if (is_liquid)
    gas.liquid = liquid;
  return gas;
}

} // namespace khamsin::internal
