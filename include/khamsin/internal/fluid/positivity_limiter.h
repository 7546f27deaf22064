#pragma once

#include <khamsin/internal/dg/dg_space.h>

namespace khamsin::internal {

/// The limiter keeps every node above these fractions of the cell mean. Far smaller floors would allow nearly
/// empty nodes, whose wave speeds stall the time step.
inline constexpr double density_floor = 1e-3;
inline constexpr double energy_floor = 1e-6;

/// In the given lanes of a batch, pulls the conserved variables towards the cell mean until density and
/// pressure are positive at all nodes (Zhang & Shu 2010, J. Comput. Phys. 229). Returns the lanes whose mean
/// is unphysical.
template <unsigned dim>
SimdMask limit_to_positive(const DgSpace &space, std::size_t batch, const SimdMask &suspect, Simd *conserved);

} // namespace khamsin::internal
