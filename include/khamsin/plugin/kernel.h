#pragma once

/// \file
/// The shape of the coupling's kernel.

#include <khamsin/plugin/model.h>

#include <cstddef>

namespace khamsin::plugin {

/// How a parcel's source falls off from the parcel, at s = 0, to the edge of its ellipsoid, at s = 1. Chosen
/// by `Coupling/Kernel`.
class KernelModel : public Model {
public:
  static constexpr const char *kind = "Kernel";
  /// Writes the kernel, up to a constant factor, for `size` values of 1 - s^2, all from 0 to 1.
  /// `size` is a whole number of SIMD registers.
  virtual void evaluate(std::size_t size, const double *closeness, double *values) const = 0;
};

/// A kernel that gives way to a point source for small particles.
class KernelModelWithDelta : public KernelModel {
public:
  static constexpr const char *kind = "Kernel with a delta";
  /// A particle whose radius is below this share of the ellipsoid's shortest semi-axis is a point source.
  /// It may be infinite.
  virtual double delta_threshold() const = 0;
};

} // namespace khamsin::plugin
