#pragma once

#include <khamsin/internal/fluid/viscous_flux.h>
#include <khamsin/internal/fluid/wall_load.h>

namespace khamsin::internal {

/// Sums the fluxes through a boundary face of `cell`. `conserved` is its batch; `viscous_fluxes` come from
/// ViscousTerms::boundary_fluxes, and are empty in an inviscid gas.
template <unsigned dim>
WallLoad sum_wall_flux(const DgSpace &space, const EquationOfState &gas, bool is_solid, CellIndex cell,
                       unsigned face, const Simd *conserved, std::span<const Diffused<dim>> viscous_fluxes);

} // namespace khamsin::internal
