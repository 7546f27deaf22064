#include <khamsin/internal/fluid/initial_state.h>

#include <khamsin/internal/fluid/fluid_sampling.h>

namespace khamsin::internal {

InitialState::InitialState(const Section &section, unsigned dim, const EquationOfState &gas)
    : gas(gas),
      formulas(read_state_formulas({section, section, section, section}, dim, "A formula in x, y, z.")),
      shock_mach(
          section.number("Shock Mach number", 1, Range::at_least(1),
                         "Of a shock moving in +x, relative to the gas ahead of it; 1 means no shock.")),
      shock_position(section.effective_if(shock_mach > 1, "set 'Shock Mach number'")
                         .number("Shock position", 0, Range::any(),
                                 "In m. The gas at smaller x takes the state behind the shock.")) {
  if (formulas.n_thermodynamic() < 2)
    section.reject(formulas.density ? "Pressure" : "Density",
                   "is missing. Give two of Density, Pressure and Temperature.");
  if (gas.liquid && shock_mach > 1)
    section.reject("Shock Mach number", "needs an ideal gas. For a liquid, give both states by formulas.");
}

FluidPoint InitialState::at(const Vector3 &point, double time) const {
  const FluidPoint ahead = ahead_of_shock(point, time);
  const double round_off = 1e-13 * norm(point) + 1e-16; // a boundary at the shock's position lies behind it
  return shock_mach > 1 && point[0] <= shock_position + round_off ? behind_shock(ahead) : ahead;
}

FluidPoint InitialState::ahead_of_shock(const Vector3 &point, double time) const {
  return formulas.evaluate(gas, point, time, {});
}

// The Rankine-Hugoniot relations.
FluidPoint InitialState::behind_shock(const FluidPoint &ahead) const {
  const double gamma = gas.ideal.gamma, m2 = shock_mach * shock_mach;
  const double compression = (gamma + 1) * m2 / ((gamma - 1) * m2 + 2);
  FluidPoint behind = ahead;
  behind.density *= compression;
  behind.pressure *= 1 + 2 * gamma / (gamma + 1) * (m2 - 1);
  behind.velocity[0] += shock_mach * gas.sound_speed(ahead.density, ahead.pressure) * (1 - 1 / compression);
  behind.temperature = behind.pressure / (gas.ideal.gas_constant * behind.density);
  return behind;
}

void InitialState::interpolate(const DgSpace &space, NodalField &conserved) const {
  space.mesh().communicator().collectively([&] {
    sample_fluid(
        space, gas, [this](const Vector3 &point) { return at(point, 0); }, conserved);
  });
}

} // namespace khamsin::internal
