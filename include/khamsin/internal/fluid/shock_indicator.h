#pragma once

#include <khamsin/internal/dg/dg_space.h>

namespace khamsin::internal {

/// Chooses each cell's share of finite volumes from how rough density times pressure is, after Hennemann et
/// al. (2021). Their two highest modes include a smooth flow's slope below degree 3, so degree 2 uses the top
/// mode alone and degree 1 the jumps at faces.
class ShockIndicator {
public:
  ShockIndicator(const DgSpace &space, double largest_blending);

  bool uses_jumps() const { return to_modes.rows == 2; }

  /// From the nodal values of a batch, which it overwrites.
  Simd from_modes(Simd *values) const { return blending(mode_share(to_modes.values.data(), values)); }
  /// From the largest |a - b| / (a + b) across the cell's faces.
  Simd from_jump(const Simd &relative_jump) const { return blending(relative_jump * relative_jump); }

private:
  Simd blending(const Simd &roughness) const;

  Table to_modes;
  Simd (*mode_share)(const double *to_modes, Simd *values);
  double threshold;
  double largest_blending;
};

} // namespace khamsin::internal
