#pragma once

#include <khamsin/internal/fluid/flow_variables.h>

// Two-point fluxes for the split form, each doubled. `speed_a` and `speed_b` are the velocities times the
// area vector. Both preserve kinetic energy.

namespace khamsin::internal {

/// Where a / b and b / a are below this, the series of LogarithmicMeans are exact to round-off (Ismail & Roe
/// 2009), and no logarithm is needed.
inline constexpr double logarithmic_series_limit = 1.105;

/// Of density and of 1 / theta, where theta is pressure over density.
struct LogarithmicMeans {
  Simd doubled_density;
  Simd quarter_theta; ///< a quarter of the inverse of that mean

  template <unsigned dim>
  KHAMSIN_INLINE static LogarithmicMeans by_series(const Primitive<dim> &a, const Primitive<dim> &b) {
    const Simd &theta_a = a.pressure_over_density, &theta_b = b.pressure_over_density;
    const Simd density_sum = a.density + b.density, theta_sum = theta_a + theta_b;
    const Simd reciprocal = 1. / (density_sum * theta_sum), inverse_theta_sum = reciprocal * density_sum;
    const Simd density_spread = (a.density - b.density) * (reciprocal * theta_sum);
    const Simd theta_spread = (theta_a - theta_b) * inverse_theta_sum;
    const Simd d = density_spread * density_spread, t = theta_spread * theta_spread;
    // The series of f / atanh(f) and of its inverse, in f^2.
    const Simd density_factor =
        1. - d * (1. / 3 + d * (4. / 45 + d * (44. / 945 + d * (428. / 14175 + d * (10196. / 467775)))));
    const Simd theta_factor =
        1. / 2 + t * (1. / 6 + t * (1. / 10 + t * (1. / 14 + t * (1. / 18 + t * (1. / 22)))));
    return {density_sum * density_factor, theta_a * theta_b * inverse_theta_sum * theta_factor};
  }

  /// For any states, given the logarithms of a's density and theta over b's.
  template <unsigned dim>
  KHAMSIN_INLINE static LogarithmicMeans by_logarithms(const Primitive<dim> &a, const Primitive<dim> &b,
                                                       const Simd &density_log, const Simd &theta_log) {
    const Simd limit(0.0998); // the logarithm of logarithmic_series_limit
    const Simd &theta_a = a.pressure_over_density, &theta_b = b.pressure_over_density;
    const LogarithmicMeans close = by_series(a, b);
    return {
        select(abs(density_log) > limit, 2. * (a.density - b.density) / density_log, close.doubled_density),
        select(abs(theta_log) > limit, 0.25 * theta_a * theta_b * theta_log / (theta_a - theta_b),
               close.quarter_theta)};
  }
};

/// `doubled_energy` is twice a mean of the internal energy per mass.
template <unsigned dim>
KHAMSIN_INLINE Conserved<dim>
doubled_volume_flux(const Primitive<dim> &a, const Primitive<dim> &b, const Simd &doubled_density,
                    const Simd &doubled_energy, const Simd *area, const Simd &speed_a, const Simd &speed_b) {
  const Simd mass_flux = doubled_density * (0.25 * (speed_a + speed_b));
  const Simd pressure_sum = a.pressure + b.pressure;
  Conserved<dim> flux;
  flux[0] = mass_flux + mass_flux;
  for (unsigned axis = 0; axis < dim; ++axis)
    flux[1 + axis] = mass_flux * (a.velocity[axis] + b.velocity[axis]) + pressure_sum * area[axis];
  flux[dim + 1] = mass_flux * (dot<dim>(a.velocity, b.velocity) + doubled_energy) +
                  (a.pressure * speed_b + b.pressure * speed_a);
  return flux;
}

/// Ranocha's flux (2018) for the ideal gas, which also conserves entropy and keeps pressure equilibrium.
template <unsigned dim>
KHAMSIN_INLINE Conserved<dim> doubled_volume_flux(double inverse_gamma_less_one, const Primitive<dim> &a,
                                                  const Primitive<dim> &b, const LogarithmicMeans &means,
                                                  const Simd *area, const Simd &speed_a,
                                                  const Simd &speed_b) {
  return doubled_volume_flux(a, b, means.doubled_density, (8 * inverse_gamma_less_one) * means.quarter_theta,
                             area, speed_a, speed_b);
}

} // namespace khamsin::internal
