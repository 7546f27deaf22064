#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/fluid_settings.h>

namespace khamsin::internal {

/// Chooses each cell's blending with finite volumes. Only a cell whose pressure is rough gets any, and then
/// by how strongly the fluid is compressed in it. So contacts and expansion fans get none.
template <unsigned dim>
class ShockIndicator {
public:
  ShockIndicator(const DgSpace &space, const FluidSettings &settings);

  /// `pressures` are by node, in any unit, and `variation` is their range over the sum of its ends.
  Simd blending(std::size_t batch, const Simd *conserved, const Simd *pressures, const Simd &variation) const;

  /// Only a shock that the fluid runs into asks for more than a half. By this much, from 0 to 1, it passes
  /// its blending on to the neighbours, and has its enthalpy damped.
  static Simd slowness(const Simd &blending) { return max(2. * blending - 1., Simd(0.)); }
  /// The share of the HLL flux in a face beside such a cell. It damps the shear along a shock, which would
  /// otherwise grow into stripes and carbuncles (Quirk 1994).
  static Simd share_on_face(const Simd &blending) { return min(2. * blending, Simd(1.)); }

private:
  Simd wanted_blending(std::size_t batch, const Simd *conserved, const Simd *pressures) const;

  const DgSpace &space;
  EquationOfState gas;
  Table to_modes;
  Simd (*mode_share)(const double *to_modes, const Simd *values);
  double threshold;
  double largest_blending;
  bool carries_dust;
};

} // namespace khamsin::internal
