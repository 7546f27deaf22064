#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/input/section.h>
#include <khamsin/plugin/viscosity.h>

namespace khamsin::internal {

/// The case's viscosity model.
struct ViscosityLaw {
  ChosenModel<plugin::ViscosityModel> model;

  /// Dynamic viscosity from temperature, for `size` values, a multiple of simd_width.
  void evaluate(std::size_t size, const double *temperature, double *viscosity) const {
    model->evaluate(size, temperature, viscosity);
    if (!model.is_built_in)
      check(size, temperature, viscosity);
  }

private:
  /// It is called outside any collective check, so its error is no InputError, and ends the program.
  void check(std::size_t size, const double *temperature, const double *viscosity) const;
};

/// Viscosity and heat conduction, which drag and heating need even in an inviscid gas.
struct Transport {
  std::shared_ptr<const ViscosityLaw> viscosity;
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

} // namespace khamsin::internal
