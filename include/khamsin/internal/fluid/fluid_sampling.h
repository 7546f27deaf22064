#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

/// Sets the conserved variables of the owned cells to the fluid at their nodes. Where the fluid jumps on a
/// face, each cell takes its own side. Where it jumps within a node's subcell, the node takes the subcell's
/// mean, so that the front starts in its true place and without stairs.
void sample_fluid(const DgSpace &space, const EquationOfState &gas,
                  const std::function<FluidPoint(const Vector3 &)> &fluid_at, NodalField &conserved);

} // namespace khamsin::internal
