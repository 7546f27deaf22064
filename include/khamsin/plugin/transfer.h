#pragma once

/// \file
/// Laws for a particle's drag and heating.

#include <khamsin/plugin/model.h>

#include <cstddef>
#include <limits>

namespace khamsin::plugin {

/// The flow past a run of particles. Every array holds `size` valid entries, a whole number of SIMD
/// registers. The slip, and with it the Reynolds and Mach numbers, may be zero; their ratio stays known.
struct SlipBatch {
  std::size_t size;
  const double *reynolds;           ///< rho |u - v| D / mu
  const double *mach;               ///< |u - v| / c
  const double *mach_over_reynolds; ///< mu / (rho c D)
  const double *temperature_ratio;  ///< the particle's over the fluid's
  const double *diameter;
  const double *conductivity; ///< the fluid's
  double gamma;               ///< the fluid's ratio of specific heats
  double prandtl;
  /// Null, unless a constant conductivity makes the Prandtl number vary. `prandtl` is then that at 20
  /// Celsius.
  const double *local_prandtl = nullptr;
};

/// A law for the drag on a particle, chosen by `Particles/Drag model`.
class DragModel : public Model {
public:
  static constexpr const char *kind = "Drag model";
  /// Writes Re C_D / 24, the drag over Stokes's, which is finite at zero slip.
  virtual void evaluate(const SlipBatch &slip, double *drag_factor) const = 0;
};

/// A law for the heat flow pi D kappa (T - T_particle) Nu into a particle, chosen by `Particles/Heat model`.
class HeatModel : public Model {
public:
  static constexpr const char *kind = "Heat model";
  /// Writes Nu.
  virtual void evaluate(const SlipBatch &slip, double *nusselt) const = 0;
};

/// The largest values for which a law holds. A run warns when its particles go beyond them.
struct Validity {
  double reynolds = std::numeric_limits<double>::infinity();
  double mach = std::numeric_limits<double>::infinity();
  double knudsen = std::numeric_limits<double>::infinity(); ///< sqrt(pi gamma / 2) M / Re; zero in a liquid
  double volume_fraction = 0.1;                             ///< as for any law of a lone sphere
};

// A law that states its range derives from one of these instead.

class DragModelWithRange : public DragModel {
public:
  static constexpr const char *kind = "Drag model with a range";
  virtual Validity validity() const = 0;
};

class HeatModelWithRange : public HeatModel {
public:
  static constexpr const char *kind = "Heat model with a range";
  virtual Validity validity() const = 0;
};

} // namespace khamsin::plugin
