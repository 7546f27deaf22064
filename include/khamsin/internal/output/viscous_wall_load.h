#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>

namespace khamsin::internal {

/// What a viscous fluid does to one wall face, as means over its area.
struct ViscousWallLoad {
  Vector3 shear{};      ///< tangential force on the wall, Pa
  double heat_flux = 0; ///< into the wall, W/m^2
};

/// For the present state, on a boundary face of an owned cell.
using ViscousWallLoads = std::function<ViscousWallLoad(CellIndex cell, unsigned face)>;

} // namespace khamsin::internal
