#pragma once

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

/// A HeldPoint in each lane.
template <unsigned dim>
struct Held {
  Simd pressure, temperature, mass_flux;
  Simd velocity[dim], direction[dim];
};

/// The Riemann problem at a boundary node. One wave runs into the domain, and joins the cell's own state to
/// one that meets the condition; that is the result. So the boundary takes from inside just what the
/// characteristics bring. Speeds count into the domain.
template <unsigned dim>
class HeldStates {
public:
  /// `area` times `sign` points outwards.
  HeldStates(const EquationOfState &gas, const Simd *conserved, const Simd *area, double sign);

  /// With the given velocity and temperature.
  Conserved<dim> with_velocity(const Held<dim> &held) const;
  /// The same, but what is drawn out keeps its own temperature and its velocity along the boundary.
  Conserved<dim> with_velocity_upwind(const Held<dim> &held) const;
  /// With the given mass flux and total temperature. It chokes, and then raises its pressure instead.
  Conserved<dim> with_mass_flux(const Held<dim> &held) const;
  /// Open to a reservoir. What leaves has its pressure, unless it is too fast to learn of it, and what enters
  /// has expanded from it without loss.
  Conserved<dim> with_reservoir(const Held<dim> &held, const Simd &pressure) const;

private:
  Simd density_at(const Simd &pressure, const Simd &temperature) const;
  Simd pressure_at_speed(const Simd &speed) const;
  Simd choking_pressure() const;
  Simd wave_impedance(const Simd &pressure) const;
  Conserved<dim> behind_wave(const Simd &pressure, const Simd &speed) const;
  Conserved<dim> expanded(const Held<dim> &held, const Simd &total_pressure, const Simd &impedance) const;
  Conserved<dim> state(const Simd &density, const Simd *velocity, const Simd &temperature) const;

  const EquationOfState &gas;
  Primitive<dim> own;
  Simd inward[dim];
  Simd own_speed, own_temperature, sound;
};

/// `chosen` in the lanes of `mask`.
template <std::size_t n>
void blend_into(Simd *values, const SimdMask &mask, const std::array<Simd, n> &chosen) {
  for (std::size_t c = 0; c < n; ++c)
    values[c] = select(mask, chosen[c], values[c]);
}

} // namespace khamsin::internal
