#pragma once

#include <khamsin/internal/base/simd.h>

namespace khamsin::internal {

/// The flow past a run of particles. The arrays hold `size` valid entries, a multiple of simd_width.
/// The slip, and with it the Reynolds and Mach numbers, may be zero; their ratio stays known.
struct SlipBatch {
  std::size_t size;
  const double *reynolds;
  const double *mach;
  const double *mach_over_reynolds; ///< mu / (rho c D)
  const double *temperature_ratio;  ///< the particle's over the fluid's
  const double *diameter;
  const double *conductivity; ///< the fluid's
  double gamma;
  double prandtl;
};

class DragModel {
public:
  static constexpr const char *kind = "Drag model";
  virtual ~DragModel() = default;
  /// Writes Re C_D / 24, the drag over Stokes's, which is finite at zero slip.
  virtual void evaluate(const SlipBatch &slip, double *drag_factor) const = 0;
};

class HeatModel {
public:
  static constexpr const char *kind = "Heat model";
  virtual ~HeatModel() = default;
  virtual void evaluate(const SlipBatch &slip, double *nusselt) const = 0;
};

} // namespace khamsin::internal
