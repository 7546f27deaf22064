#pragma once

/// \file
/// The fluid's viscosity.

#include <khamsin/plugin/model.h>

#include <cstddef>

namespace khamsin::plugin {

/// The law of the dynamic viscosity, chosen by `Fluid/Viscosity model`. It serves the viscous terms, drag and
/// heating, and through the Prandtl number the conductivity.
class ViscosityModel : public Model {
public:
  static constexpr const char *kind = "Viscosity model";
  /// Writes `size` values, a whole number of SIMD registers. In a step that fails and is repeated, a
  /// temperature may be negative or NaN.
  virtual void evaluate(std::size_t size, const double *temperature, double *viscosity) const = 0;
};

} // namespace khamsin::plugin
