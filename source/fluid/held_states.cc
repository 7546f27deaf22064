#include <khamsin/internal/fluid/held_states.h>

// For the wave relations see Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics (2009),
// chapter 4. The wave vanishes as the cell meets the condition, so it may be approximate where it is strong.

namespace khamsin::internal {
namespace {

/// Of the cell's own pressure, where an inlet pulls harder than a gas can follow.
constexpr double least_pressure_share = 0.05;

Simd sonic_speed(const IdealGas &gas, const Simd &total_temperature) {
  return sqrt((2 * gas.gamma / (gas.gamma + 1) * gas.gas_constant) * total_temperature);
}

/// A fluid that has left its reservoir without loss. A liquid hardly cools.
struct Isentrope {
  Isentrope(const EquationOfState &gas, const Simd &total_pressure, const Simd &total_temperature,
            const Simd &total_density, const Simd &speed) {
    const Simd kinetic = 0.5 * speed * speed;
    if (gas.liquid) {
      const double sound_squared = gas.liquid->bulk_modulus / gas.liquid->reference_density;
      const Simd change = total_density * xsimd::expm1(-kinetic / sound_squared);
      temperature = total_temperature;
      density = total_density + change;
      pressure = total_pressure + sound_squared * change;
    } else {
      temperature = total_temperature - kinetic / gas.isobaric_heat();
      const Simd cooling = temperature / total_temperature;
      density = total_density * xsimd::exp(xsimd::log(cooling) / (gas.ideal.gamma - 1));
      pressure = gas.pressure_at(density, temperature);
    }
  }
  Simd density, pressure, temperature;
};

} // namespace

template <unsigned dim>
HeldStates<dim>::HeldStates(const EquationOfState &gas, const Simd *conserved, const Simd *area, double sign)
    : gas(gas), own(Primitive<dim>::from(gas, conserved)), sound(sqrt(own.sound_speed_squared(gas))) {
  const Simd scale = -sign / sqrt(dot<dim>(area, area));
  for (unsigned axis = 0; axis < dim; ++axis)
    inward[axis] = scale * area[axis];
  own_speed = dot<dim>(own.velocity, inward);
  own_temperature =
      (conserved[dim + 1] / own.density - 0.5 * dot<dim>(own.velocity, own.velocity)) / gas.isochoric_heat();
}

template <unsigned dim>
Conserved<dim> HeldStates<dim>::state(const Simd &density, const Simd *velocity,
                                      const Simd &temperature) const {
  Conserved<dim> result;
  result[0] = density;
  for (unsigned axis = 0; axis < dim; ++axis)
    result[1 + axis] = density * velocity[axis];
  result[dim + 1] = density * (gas.isochoric_heat() * temperature + 0.5 * dot<dim>(velocity, velocity));
  return result;
}

template <unsigned dim>
Simd HeldStates<dim>::density_at(const Simd &pressure, const Simd &temperature) const {
  if (!gas.liquid)
    return pressure / (gas.ideal.gas_constant * temperature);
  const Simd reference(gas.liquid->reference_density);
  return reference +
         reference * (pressure - gas.pressure_at(reference, temperature)) / gas.liquid->bulk_modulus;
}

template <unsigned dim>
Simd HeldStates<dim>::pressure_at_speed(const Simd &speed) const {
  const Simd pressure = own.pressure + own.density * sound * (speed - own_speed);
  return gas.liquid ? pressure : max(pressure, least_pressure_share * own.pressure);
}

/// At which an expansion leaves at the speed of sound. The cell's own, if it is that fast already.
template <unsigned dim>
Simd HeldStates<dim>::choking_pressure() const {
  const Simd shortfall = max(1. + own_speed / sound, Simd(0.));
  if (gas.liquid)
    return own.pressure + own.density * sound * sound * xsimd::expm1(-shortfall);
  const double gamma = gas.ideal.gamma;
  const Simd slowing = max(1. - (gamma - 1) / (gamma + 1) * shortfall, Simd(1e-3));
  return own.pressure * xsimd::exp(2 * gamma / (gamma - 1) * xsimd::log(slowing));
}

/// The mass flux through the wave, by Rankine and Hugoniot. They serve for an expansion too.
template <unsigned dim>
Simd HeldStates<dim>::wave_impedance(const Simd &pressure) const {
  const Simd stiffening = 0.5 * (gas.heat_ratio() + 1) * (pressure - own.pressure);
  return sqrt(own.density * (own.density * sound * sound + stiffening));
}

template <unsigned dim>
Conserved<dim> HeldStates<dim>::behind_wave(const Simd &pressure, const Simd &speed) const {
  const Simd impedance = wave_impedance(pressure);
  const Simd shrinkage = (pressure - own.pressure) / (impedance * impedance);
  Simd velocity[dim];
  for (unsigned axis = 0; axis < dim; ++axis)
    velocity[axis] = own.velocity[axis] + (speed - own_speed) * inward[axis];
  return state(own.density / (1. - own.density * shrinkage), velocity,
               own_temperature + (0.5 / gas.isochoric_heat()) * (pressure + own.pressure) * shrinkage);
}

template <unsigned dim>
Conserved<dim> HeldStates<dim>::with_velocity(const Held<dim> &held) const {
  const Simd pressure = pressure_at_speed(dot<dim>(held.velocity, inward));
  return state(density_at(pressure, held.temperature), held.velocity, held.temperature);
}

template <unsigned dim>
Conserved<dim> HeldStates<dim>::with_velocity_upwind(const Held<dim> &held) const {
  Conserved<dim> result = with_velocity(held);
  const Simd speed = dot<dim>(held.velocity, inward);
  if (const SimdMask leaves = speed < Simd(0.); any(leaves))
    blend_into(result.data(), leaves, behind_wave(pressure_at_speed(speed), speed));
  return result;
}

// With the pressure linear in the speed w, the mass flux gives a w^2 + b w = c.
template <unsigned dim>
Conserved<dim> HeldStates<dim>::with_mass_flux(const Held<dim> &held) const {
  const Simd cosine = dot<dim>(held.direction, inward), impedance = own.density * sound;
  const Simd stopped = own.pressure - impedance * own_speed;
  const auto root = [](const Simd &a, const Simd &b, const Simd &c) {
    const Simd sum = sqrt(b * b + 4. * a * c) + abs(b);
    return select(b > Simd(0.), 2. * c / sum, 0.5 * sum / a);
  };
  Simd temperature = held.temperature, pressure;
  if (gas.liquid) {
    const double compliance = gas.liquid->reference_density / gas.liquid->bulk_modulus;
    pressure =
        pressure_at_speed(root(compliance * impedance, density_at(stopped, temperature), held.mass_flux));
  } else {
    const Simd flux = gas.ideal.gas_constant * held.mass_flux,
               cooling = 0.5 / (gas.isobaric_heat() * cosine * cosine);
    const Simd sonic = cosine * sonic_speed(gas.ideal, temperature);
    const Simd speed = min(root(impedance + flux * cooling, stopped, flux * temperature), sonic);
    temperature -= cooling * speed * speed;
    pressure = max(pressure_at_speed(speed), flux * temperature / sonic);
  }
  const Simd density = density_at(pressure, temperature);
  Simd velocity[dim];
  for (unsigned axis = 0; axis < dim; ++axis)
    velocity[axis] = held.direction[axis] * held.mass_flux / (density * cosine);
  return state(density, velocity, temperature);
}

// Newton's method for the speed at which the wave and the isentrope have the same pressure. It starts from
// Bernoulli's law, and takes a fixed number of steps so that the result is smooth for implicit schemes.
template <unsigned dim>
Conserved<dim> HeldStates<dim>::expanded(const Held<dim> &held, const Simd &total_pressure,
                                         const Simd &impedance) const {
  constexpr unsigned n_steps = 3;
  const Simd total_density = density_at(total_pressure, held.temperature);
  const Simd slope = impedance * dot<dim>(held.direction, inward);
  const Simd head = max(total_pressure - own.pressure + impedance * own_speed, Simd(0.));
  const Simd sonic =
      gas.liquid ? gas.sound_speed(total_density, total_pressure) : sonic_speed(gas.ideal, held.temperature);
  Simd speed = min(2. * head / (slope + sqrt(slope * slope + 2. * total_density * head)), sonic);
  for (unsigned step = 0; step < n_steps; ++step) {
    const Isentrope fluid(gas, total_pressure, held.temperature, total_density, speed);
    speed += (fluid.pressure - total_pressure + head - slope * speed) / (fluid.density * speed + slope);
    speed = min(speed, sonic);
  }
  const Isentrope fluid(gas, total_pressure, held.temperature, total_density, speed);
  Simd velocity[dim];
  for (unsigned axis = 0; axis < dim; ++axis)
    velocity[axis] = held.velocity[axis] + speed * held.direction[axis];
  return state(fluid.density, velocity, fluid.temperature);
}

template <unsigned dim>
Conserved<dim> HeldStates<dim>::with_reservoir(const Held<dim> &held, const Simd &pressure) const {
  Simd reached = max(pressure, choking_pressure());
  const Simd impedance = wave_impedance(reached);
  // A shock that the stream outruns never enters.
  reached = select((reached > own.pressure) & (impedance < -own.density * own_speed), own.pressure, reached);
  const Simd speed = own_speed + (reached - own.pressure) / impedance;
  Conserved<dim> result = behind_wave(reached, speed);
  if (const SimdMask enters = speed > Simd(0.); any(enters))
    blend_into(result.data(), enters, expanded(held, pressure, impedance));
  return result;
}

template class HeldStates<2>;
template class HeldStates<3>;

} // namespace khamsin::internal
