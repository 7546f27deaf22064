#pragma once

#include <khamsin/internal/fluid/transport.h>

namespace khamsin::internal {

enum class FaceFlux { hllc, roe, lax_friedrichs };
enum class ShockCapturing { subcell, artificial_viscosity, none };

/// What the user adds to the equations, per volume and time. Any of them may be empty.
struct SourceFormulas {
  Formula mass;
  Formula momentum;
  Formula energy;

  bool has_any() const { return mass || momentum || energy; }
};

struct FluidSettings {
  unsigned degree = 3;
  bool is_viscous = false;
  bool is_frozen = false;
  /// Time is advanced by Runge-Kutta steps. Only they profit from wave rates that follow the spectrum
  /// closely, and no iteration then has to converge against a contact that steepens itself.
  bool has_explicit_steps = false;
  bool carries_dust = false; ///< which acts back on it
  EquationOfState gas;
  Transport transport;
  FaceFlux face_flux = FaceFlux::hllc;
  ShockCapturing shock_capturing = ShockCapturing::subcell;
  double largest_blending = 1;
  double artificial_viscosity_factor = 1;
  double artificial_viscosity_threshold = 0.05;
  SourceFormulas sources;
};

/// Reads the subsection "Fluid". Without particles, an inviscid fluid has no use for its viscosity.
FluidSettings read_fluid_settings(const Section &fluid, bool has_particles = true);

} // namespace khamsin::internal
