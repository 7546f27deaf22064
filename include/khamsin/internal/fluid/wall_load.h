#pragma once

#include <khamsin/internal/dg/nodal_field.h>

namespace khamsin::internal {

/// What the scheme's flux does to one face of a wall, as means over its area.
struct WallLoad {
  double pressure = 0;
  Vector3 shear{};      ///< the tangential viscous force on the wall, Pa
  double heat_flux = 0; ///< conducted into the wall, W/m^2
  Vector3 traction{};   ///< the whole force on the wall, Pa
};

/// On a boundary face of an owned cell.
using WallLoads =
    std::function<WallLoad(const NodalField &conserved, double time, CellIndex cell, unsigned face)>;

} // namespace khamsin::internal
