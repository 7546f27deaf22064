#pragma once

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

/// a / b lies within about 10 % of 1 where ((a - b) / (a + b))^2 is below this. There the series below are
/// exact to round-off (Ismail & Roe 2009), and no logarithm is needed.
inline constexpr double logarithmic_series_limit = 2.5e-3;

/// atanh(f) / f from f^2: the arithmetic mean of a and b over their logarithmic mean, for f = (a - b) / (a +
/// b).
KHAMSIN_INLINE Simd mean_ratio_series(const Simd &f2) {
  return 1. + f2 * (1. / 3 + f2 * (1. / 5 + f2 * (1. / 7 + f2 * (1. / 9 + f2 * (1. / 11)))));
}
KHAMSIN_INLINE Simd inverse_mean_ratio_series(const Simd &f2) {
  return 1. -
         f2 * (1. / 3 + f2 * (4. / 45 + f2 * (44. / 945 + f2 * (428. / 14175 + f2 * (10196. / 467775)))));
}

/// That ratio for any positive a and b.
Simd mean_ratio(const Simd &a, const Simd &b);

/// Twice Ranocha's two-point flux (2018), which conserves entropy and preserves kinetic energy and pressure
/// equilibrium. `speed_a` and `speed_b` are the velocities times the area vector.
template <unsigned dim>
KHAMSIN_INLINE Conserved<dim> doubled_volume_flux(double inverse_gamma_less_one, const Primitive<dim> &a,
                                                  const Primitive<dim> &b, const Simd *area,
                                                  const Simd &speed_a, const Simd &speed_b) {
  const Simd &theta_a = a.pressure_over_density, &theta_b = b.pressure_over_density;
  const Simd density_sum = a.density + b.density, theta_sum = theta_a + theta_b;
  const Simd reciprocal = 1. / (density_sum * theta_sum), inverse_theta_sum = reciprocal * density_sum;
  const Simd density_spread = (a.density - b.density) * (reciprocal * theta_sum);
  const Simd theta_spread = (theta_a - theta_b) * inverse_theta_sum;
  const Simd density_f2 = density_spread * density_spread, theta_f2 = theta_spread * theta_spread;
  Simd density_factor = inverse_mean_ratio_series(density_f2), theta_factor = mean_ratio_series(theta_f2);
  const Simd limit(logarithmic_series_limit);
  if (any(max(density_f2, theta_f2) > limit)) [[unlikely]] {
    density_factor = select(density_f2 > limit, 1. / mean_ratio(a.density, b.density), density_factor);
    theta_factor = select(theta_f2 > limit, mean_ratio(theta_a, theta_b), theta_factor);
  }
  // Twice the internal energy per mass, from the logarithmic mean of 1 / theta.
  const Simd doubled_energy =
      (4 * inverse_gamma_less_one) * theta_a * theta_b * (inverse_theta_sum * theta_factor);

  const Simd mass_flux = 0.25 * density_sum * density_factor * (speed_a + speed_b);
  const Simd pressure_sum = a.pressure + b.pressure;
  Conserved<dim> flux;
  flux[0] = mass_flux + mass_flux;
  for (unsigned axis = 0; axis < dim; ++axis)
    flux[1 + axis] = mass_flux * (a.velocity[axis] + b.velocity[axis]) + pressure_sum * area[axis];
  flux[dim + 1] = mass_flux * (dot<dim>(a.velocity, b.velocity) + doubled_energy) +
                  (a.pressure * speed_b + b.pressure * speed_a);
  return flux;
}

} // namespace khamsin::internal
