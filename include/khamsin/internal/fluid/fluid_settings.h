#pragma once

#include <khamsin/internal/fluid/transport.h>

namespace khamsin::internal {

enum class FaceFlux { hllc, roe, lax_friedrichs };
enum class ShockCapturing { subcell, none };

struct FluidSettings {
  unsigned degree = 3;
  bool is_frozen = false;
  EquationOfState gas;
  Transport transport;
  FaceFlux face_flux = FaceFlux::hllc;
  ShockCapturing shock_capturing = ShockCapturing::subcell;
  double largest_blending = 1;
};

/// Reads the subsection "Fluid".
FluidSettings read_fluid_settings(const Section &fluid);

} // namespace khamsin::internal
