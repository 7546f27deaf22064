#pragma once

#include <khamsin/internal/base/simd.h>

namespace khamsin::internal {

/// How a kernel falls off from its parcel, at s = 0, to the edge of its ellipsoid, at s = 1.
class KernelShape {
public:
  static constexpr const char *kind = "Kernel";
  virtual ~KernelShape() = default;

  /// Writes the kernel, up to a constant factor, for `count` batches of 1 - s^2, all between 0 and 1.
  virtual void evaluate(std::size_t count, const Simd *closeness, Simd *values) const = 0;
  /// Whether evaluate() gives (1 - s^2)^4, which the hot loops compute without calling it.
  virtual bool is_fourth_power() const { return false; }
  /// The delta replaces the kernel of a particle whose radius is below this share of the shortest semi-axis.
  /// Infinite for the delta kernel itself.
  virtual double delta_threshold() const { return 0; }
};

} // namespace khamsin::internal
