#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/fluid_settings.h>

namespace khamsin::internal {

/// The artificial viscosity that each cell of a batch asks for, in m^2/s: the velocity that the fluid loses
/// within the cell times the spacing of its nodes, faded out where the loss is small beside the speed of
/// sound.
template <unsigned dim>
Simd sense_compression(const DgSpace &space, const FluidSettings &settings, std::size_t batch,
                       const Simd *conserved);

} // namespace khamsin::internal
