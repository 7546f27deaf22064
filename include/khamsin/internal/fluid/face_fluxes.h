#pragma once

#include <khamsin/internal/fluid/flow_variables.h>

// Approximate Riemann solvers; see Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics (2009),
// chapters 10 and 11. Each returns the flux through the area vector that points from left to right. Speeds
// along that vector are kept multiplied by its length, which saves normalising it.

namespace khamsin::internal {

template <unsigned dim>
struct FaceSide {
  const Simd *conserved;
  const Primitive<dim> &primitive;
};

template <unsigned dim>
struct FaceArea {
  KHAMSIN_INLINE FaceArea(const Simd *area, double sign) {
    for (unsigned axis = 0; axis < dim; ++axis)
      vector[axis] = sign * area[axis];
    squared = dot<dim>(vector, vector);
    inverse_squared = 1. / squared;
  }
  Simd vector[dim];
  Simd squared;
  Simd inverse_squared;
};

template <unsigned dim>
KHAMSIN_INLINE Conserved<dim> physical_flux(const FaceSide<dim> &side, const Simd *area, const Simd &speed) {
  Conserved<dim> flux;
  flux[0] = side.conserved[0] * speed;
  for (unsigned axis = 0; axis < dim; ++axis)
    flux[1 + axis] = side.conserved[1 + axis] * speed + side.primitive.pressure * area[axis];
  flux[dim + 1] = (side.conserved[dim + 1] + side.primitive.pressure) * speed;
  return flux;
}

struct LaxFriedrichsFlux {
  template <unsigned dim, typename Fluid>
  KHAMSIN_INLINE static Conserved<dim> evaluate(const Fluid &gas, const FaceSide<dim> &left,
                                                const FaceSide<dim> &right, const FaceArea<dim> &area) {
    const Simd speed_left = dot<dim>(left.primitive.velocity, area.vector);
    const Simd speed_right = dot<dim>(right.primitive.velocity, area.vector);
    const Simd fastest = max(abs(speed_left), abs(speed_right)) +
                         sqrt(area.squared * max(left.primitive.sound_speed_squared(gas),
                                                 right.primitive.sound_speed_squared(gas)));
    Conserved<dim> flux = physical_flux(left, area.vector, speed_left);
    const Conserved<dim> flux_right = physical_flux(right, area.vector, speed_right);
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      flux[c] = 0.5 * (flux[c] + flux_right[c] - fastest * (right.conserved[c] - left.conserved[c]));
    return flux;
  }
};

/// With Davis's estimates of the outer waves, from each side's speed and speed of sound. A wave stopped at
/// zero turns the flux between the waves into the upwind flux, so supersonic flow needs no case of its own.
/// The jump in energy that it damps is raised by `extra_jump`.
template <unsigned dim>
KHAMSIN_INLINE Conserved<dim>
hll_flux(const FaceSide<dim> &left, const FaceSide<dim> &right, const Simd *area, const Simd &speed_left,
         const Simd &speed_right, const Simd &sound_left, const Simd &sound_right, const Simd &extra_jump) {
  const Simd wave_left = min(min(speed_left - sound_left, speed_right - sound_right), Simd(0.));
  const Simd wave_right = max(max(speed_left + sound_left, speed_right + sound_right), Simd(0.));
  const Simd share_right = wave_left / (wave_left - wave_right), share_left = 1. - share_right;
  const Simd damping = share_right * wave_right;
  const Simd from_left = share_left * speed_left + damping, from_right = share_right * speed_right - damping;
  const Simd push_left = share_left * left.primitive.pressure,
             push_right = share_right * right.primitive.pressure;
  Conserved<dim> flux;
  for (unsigned c = 0; c < n_conserved(dim); ++c)
    flux[c] = from_left * left.conserved[c] + from_right * right.conserved[c];
  for (unsigned axis = 0; axis < dim; ++axis)
    flux[1 + axis] += (push_left + push_right) * area[axis];
  flux[dim + 1] += push_left * speed_left + push_right * speed_right - damping * extra_jump;
  return flux;
}

struct HllFlux {
  template <unsigned dim, typename Fluid>
  KHAMSIN_INLINE static Conserved<dim> evaluate(const Fluid &gas, const FaceSide<dim> &left,
                                                const FaceSide<dim> &right, const FaceArea<dim> &area) {
    const Primitive<dim> &l = left.primitive, &r = right.primitive;
    const Simd sound = sqrt(area.squared * max(l.sound_speed_squared(gas), r.sound_speed_squared(gas)));
    return hll_flux(left, right, area.vector, dot<dim>(l.velocity, area.vector),
                    dot<dim>(r.velocity, area.vector), sound, sound, Simd(0.));
  }
};

struct HllcFlux {
  template <unsigned dim, typename Fluid>
  KHAMSIN_INLINE static Conserved<dim> evaluate(const Fluid &gas, const FaceSide<dim> &left,
                                                const FaceSide<dim> &right, const FaceArea<dim> &area) {
    const Primitive<dim> &l = left.primitive, &r = right.primitive;
    const Simd speed_left = dot<dim>(l.velocity, area.vector),
               speed_right = dot<dim>(r.velocity, area.vector);
    // The larger speed of sound bounds both waves, and saves a root.
    const Simd sound = sqrt(area.squared * max(l.sound_speed_squared(gas), r.sound_speed_squared(gas)));
    const Simd wave_left = min(min(speed_left, speed_right) - sound, Simd(0.));
    const Simd wave_right = max(max(speed_left, speed_right) + sound, Simd(0.));
    const Simd mass_left = l.density * (wave_left - speed_left),
               mass_right = r.density * (wave_right - speed_right);
    // The contact's speed is this push over the mass. Kept apart, the two divisions below run side by side.
    const Simd push =
        area.squared * (l.pressure - r.pressure) + (mass_right * speed_right - mass_left * speed_left);
    const Simd mass = mass_right - mass_left, contact = push / mass;

    const SimdMask from_left = push >= Simd(0.);
    const Simd wave = select(from_left, wave_left, wave_right),
               speed = select(from_left, speed_left, speed_right);
    const Simd pressure = select(from_left, l.pressure, r.pressure);
    const Simd star_pressure =
        pressure + select(from_left, mass_left, mass_right) * (contact - speed) * area.inverse_squared;
    const Simd ratio = push / (wave * mass - push);
    const Simd transport = ratio * (wave - speed);
    const Simd pressure_rise = ratio * (star_pressure - pressure);

    Conserved<dim> flux;
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      flux[c] = transport * select(from_left, left.conserved[c], right.conserved[c]);
    for (unsigned axis = 0; axis < dim; ++axis)
      flux[1 + axis] += (star_pressure + pressure_rise) * area.vector[axis];
    flux[dim + 1] += ratio * (wave * star_pressure - pressure * speed);
    return flux;
  }
};

/// With Harten's entropy fix on the acoustic waves.
struct RoeFlux {
  template <unsigned dim>
  KHAMSIN_INLINE static Conserved<dim> evaluate(const IdealGas &gas, const FaceSide<dim> &left,
                                                const FaceSide<dim> &right, const FaceArea<dim> &area) {
    const Primitive<dim> &l = left.primitive, &r = right.primitive;
    const Simd density = sqrt(l.density * r.density);
    const Simd share_left = l.density / (l.density + density), share_right = 1. - share_left;
    Simd velocity[dim], velocity_jump[dim];
    for (unsigned axis = 0; axis < dim; ++axis) {
      velocity_jump[axis] = r.velocity[axis] - l.velocity[axis];
      velocity[axis] = l.velocity[axis] + share_right * velocity_jump[axis];
    }
    const Simd sound_squared =
        share_left * l.sound_speed_squared(gas) + share_right * r.sound_speed_squared(gas) +
        (0.5 * (gas.gamma - 1)) * share_left * share_right * dot<dim>(velocity_jump, velocity_jump);
    const Simd kinetic = 0.5 * dot<dim>(velocity, velocity);
    const Simd sound = sqrt(area.squared * sound_squared), inverse_sound_squared = 1. / sound_squared;
    const Simd speed = dot<dim>(velocity, area.vector), speed_jump = dot<dim>(velocity_jump, area.vector);

    const Simd normal_scale = sound * area.inverse_squared; // times the area vector: the sound's velocity
    const Simd pressure_part = 0.5 * (r.pressure - l.pressure) * inverse_sound_squared;
    const Simd velocity_part = 0.5 * density * speed_jump * normal_scale * inverse_sound_squared;
    const Simd slow_strength = pressure_part - velocity_part, fast_strength = pressure_part + velocity_part;
    const Simd width = 0.1 * sound + abs(speed_jump), half_inverse_width = 0.5 / width;
    const auto fixed = [&](const Simd &wave) {
      return select(abs(wave) < width, (wave * wave + width * width) * half_inverse_width, abs(wave));
    };
    const Simd slow = fixed(speed - sound) * slow_strength, fast = fixed(speed + sound) * fast_strength;
    const Simd entropy = abs(speed) * (r.density - l.density - 2. * pressure_part),
               shear = abs(speed) * density;
    const Simd mass = slow + fast + entropy;
    const Simd normal = (fast - slow) * normal_scale - shear * speed_jump * area.inverse_squared;

    Conserved<dim> dissipation;
    dissipation[0] = mass;
    for (unsigned axis = 0; axis < dim; ++axis)
      dissipation[1 + axis] =
          mass * velocity[axis] + normal * area.vector[axis] + shear * velocity_jump[axis];
    dissipation[dim + 1] = mass * kinetic + (slow + fast) * sound_squared * (1 / (gas.gamma - 1)) +
                           normal * speed + shear * dot<dim>(velocity, velocity_jump);

    Conserved<dim> flux = physical_flux(left, area.vector, dot<dim>(l.velocity, area.vector));
    const Conserved<dim> flux_right = physical_flux(right, area.vector, dot<dim>(r.velocity, area.vector));
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      flux[c] = 0.5 * (flux[c] + flux_right[c] - dissipation[c]);

    // In a strong expansion the linearisation can empty the middle states (Einfeldt et al. 1991).
    const SimdMask is_too_strong =
        min(l.density + slow_strength, r.density - fast_strength) < 0.5 * min(l.density, r.density);
    if (any(is_too_strong)) {
      const Conserved<dim> safe = LaxFriedrichsFlux::evaluate(gas, left, right, area);
      for (unsigned c = 0; c < n_conserved(dim); ++c)
        flux[c] = select(is_too_strong, safe[c], flux[c]);
    }
    return flux;
  }
};

} // namespace khamsin::internal
