#pragma once

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

/// Either the variables that diffuse, velocity and internal energy per mass, or their fluxes of momentum
/// and energy. The temperature of any fluid is that energy over the isochoric heat.
template <unsigned dim>
using Diffused = std::array<Simd, dim + 1>;

template <unsigned dim>
KHAMSIN_INLINE void set_diffused(const Simd *conserved, Simd *diffused) {
  const Simd specific_volume = 1. / conserved[0];
#pragma GCC unroll 3
  for (unsigned axis = 0; axis < dim; ++axis)
    diffused[axis] = conserved[1 + axis] * specific_volume;
  diffused[dim] = conserved[dim + 1] * specific_volume - 0.5 * dot<dim>(diffused, diffused);
}

template <unsigned dim>
struct DiffusedGradient {
  Simd of[dim + 1][dim];

  /// Adds the outer product of scale times `change` with `direction`.
  KHAMSIN_INLINE void add(const Simd &scale, const Simd *change, const Simd *direction) {
#pragma GCC unroll 4
    for (unsigned c = 0; c <= dim; ++c) {
      const Simd scaled = scale * change[c];
#pragma GCC unroll 3
      for (unsigned d = 0; d < dim; ++d)
        of[c][d] += scaled * direction[d];
    }
  }
};

struct Diffusivities {
  Simd viscosity;
  Simd second_viscosity; ///< the bulk viscosity less two thirds of the dynamic one
  Simd conductivity;     ///< over the isochoric heat

  KHAMSIN_INLINE Diffusivities times(const Simd &factor) const {
    return {factor * viscosity, factor * second_viscosity, factor * conductivity};
  }
};

/// Newton's stress and Fourier's conduction, with the sign that they have on the right-hand side.
template <unsigned dim>
struct ViscousFlux {
  Simd stress[dim][dim];
  Simd conduction[dim];

  KHAMSIN_INLINE ViscousFlux(const Diffusivities &fluid, const DiffusedGradient<dim> &gradient) {
    Simd divergence = gradient.of[0][0] + gradient.of[1][1];
    if constexpr (dim == 3)
      divergence += gradient.of[2][2];
#pragma GCC unroll 3
    for (unsigned i = 0; i < dim; ++i) {
#pragma GCC unroll 3
      for (unsigned j = 0; j <= i; ++j)
        stress[i][j] = stress[j][i] = fluid.viscosity * (gradient.of[i][j] + gradient.of[j][i]);
      stress[i][i] += fluid.second_viscosity * divergence;
      conduction[i] = fluid.conductivity * gradient.of[dim][i];
    }
  }

  /// The force and the conducted heat, without the force's work.
  KHAMSIN_INLINE Diffused<dim> through(const Simd *area) const {
    Diffused<dim> flux;
#pragma GCC unroll 3
    for (unsigned i = 0; i < dim; ++i)
      flux[i] = dot<dim>(stress[i], area);
    flux[dim] = dot<dim>(conduction, area);
    return flux;
  }
};

} // namespace khamsin::internal
