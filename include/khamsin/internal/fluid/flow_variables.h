#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/fluid/gas.h>

#include <array>

namespace khamsin::internal {

/// Conserved variables, or their flux, at one node of each cell of a batch.
template <unsigned dim>
using Conserved = std::array<Simd, n_conserved(dim)>;

template <unsigned dim>
KHAMSIN_INLINE Simd dot(const Simd *a, const Simd *b) {
  Simd sum = a[0] * b[0] + a[1] * b[1];
  if constexpr (dim == 3)
    sum += a[2] * b[2];
  return sum;
}

/// Density times internal energy per volume: positive for a physical state, and free of division.
template <unsigned dim>
KHAMSIN_INLINE Simd density_times_internal_energy(const Simd *conserved) {
  return conserved[0] * conserved[dim + 1] - 0.5 * dot<dim>(conserved + 1, conserved + 1);
}

/// What the fluxes need at a node.
template <unsigned dim>
struct Primitive {
  Simd density;
  Simd velocity[dim];
  Simd pressure;
  Simd internal_energy; ///< per volume
  Simd pressure_over_density;

  template <typename Fluid>
  KHAMSIN_INLINE static Primitive from(const Fluid &gas, const Simd *conserved) {
    Primitive result;
    const Simd specific_volume = 1. / conserved[0];
    result.density = conserved[0];
    for (unsigned axis = 0; axis < dim; ++axis)
      result.velocity[axis] = conserved[1 + axis] * specific_volume;
    result.internal_energy = conserved[dim + 1] - 0.5 * dot<dim>(result.velocity, conserved + 1);
    result.pressure = gas.pressure(conserved[0], result.internal_energy);
    result.pressure_over_density = result.pressure * specific_volume;
    return result;
  }

  KHAMSIN_INLINE Simd sound_speed_squared(const IdealGas &gas) const {
    return gas.gamma * pressure_over_density;
  }
  KHAMSIN_INLINE Simd sound_speed_squared(const Liquid &liquid) const {
    return liquid.sound_speed_squared(density, pressure);
  }
  KHAMSIN_INLINE Simd sound_speed_squared(const EquationOfState &gas) const {
    return gas.liquid ? sound_speed_squared(*gas.liquid) : sound_speed_squared(gas.ideal);
  }
};

} // namespace khamsin::internal
