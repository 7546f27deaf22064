#pragma once

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

/// Twice the two-point flux of Shima et al. (2021, J. Comput. Phys. 427), which preserves kinetic energy and
/// pressure equilibrium. It needs no division, however strong the gradients, and no law of state.
/// `speed_a` and `speed_b` are the velocities times the area vector.
template <unsigned dim>
KHAMSIN_INLINE Conserved<dim> doubled_volume_flux(const Primitive<dim> &a, const Primitive<dim> &b,
                                                  const Simd *area, const Simd &speed_a,
                                                  const Simd &speed_b) {
  const Simd speed = 0.5 * (speed_a + speed_b), pressure_sum = a.pressure + b.pressure;
  Conserved<dim> flux;
  flux[0] = (a.density + b.density) * speed;
  const Simd mass_flux = 0.5 * flux[0];
  for (unsigned axis = 0; axis < dim; ++axis)
    flux[1 + axis] = mass_flux * (a.velocity[axis] + b.velocity[axis]) + pressure_sum * area[axis];
  flux[dim + 1] =
      mass_flux * dot<dim>(a.velocity, b.velocity) +
      ((a.internal_energy + b.internal_energy) * speed + (a.pressure * speed_b + b.pressure * speed_a));
  return flux;
}

} // namespace khamsin::internal
