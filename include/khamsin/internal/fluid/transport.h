#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

class ViscosityModel {
public:
  static constexpr const char *kind = "Viscosity model";
  virtual ~ViscosityModel() = default;
  /// Dynamic viscosity from temperature, for `size` values, a multiple of simd_width.
  virtual void evaluate(std::size_t size, const double *temperature, double *viscosity) const = 0;
};

/// Viscosity and heat conduction, which drag and heating need even in an inviscid gas.
struct Transport {
  std::shared_ptr<const ViscosityModel> viscosity;
  double prandtl = 0.71;
  std::optional<double> constant_conductivity{};
  double bulk_ratio = 0;       ///< the bulk viscosity over the dynamic viscosity
  bool prandtl_varies = false; ///< it then follows from the constant conductivity, and `prandtl` is typical

  Simd conductivity(const EquationOfState &gas, const Simd &dynamic_viscosity) const {
    return constant_conductivity ? Simd(*constant_conductivity)
                                 : dynamic_viscosity * (gas.isobaric_heat() / prandtl);
  }
};

/// All but the bulk viscosity, which only the viscous terms use.
Transport read_transport(const Section &fluid, const EquationOfState &gas);

/// The keys that the viscosity models share.
double read_reference_viscosity(const Section &fluid);
double read_reference_temperature(const Section &fluid);

} // namespace khamsin::internal
