#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

/// The gas at one time. All but `conserved` is derived from it, while each batch is still in cache.
struct FluidState {
  explicit FluidState(const DgSpace &space)
      : conserved(space, n_conserved(space.dim())), blending(space.n_batches(), Simd(0.)),
        wave_rates(space.n_batches(), Simd(0.)) {}

  NodalField conserved;
  /// By batch: the share of finite volumes that each cell asks for, before its neighbours have their say.
  /// With artificial viscosity, the diffusivity that it asks for instead.
  std::vector<Simd> blending;
  /// By batch: each cell's largest sum, over the axes, of the fastest wave's speed in reference coordinates.
  std::vector<Simd> wave_rates;
  /// An owned cell that the limiter could not make physical, if there is one.
  CellIndex failed_cell = no_cell;
};

} // namespace khamsin::internal
