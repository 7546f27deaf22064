#pragma once

#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/input/section.h>

namespace khamsin::internal {

/// A fluid state as the user gave it: the velocity and up to two of density, pressure and temperature.
struct StateFormulas {
  Formula density;
  Formula velocity;
  Formula pressure;
  Formula temperature;

  unsigned n_thermodynamic() const { return (density ? 1 : 0) + (pressure ? 1 : 0) + (temperature ? 1 : 0); }
  bool is_complete() const { return velocity && n_thermodynamic() == 2; }
  bool depends_on_time() const;

  /// What is not given comes from `fallback`: the pressure first, then the density.
  /// Throws InputError for an unphysical value.
  FluidPoint evaluate(const EquationOfState &gas, const Vector3 &point, double time,
                      const FluidPoint &fallback) const;
};

/// One subsection, as a handle for each key: they may differ in whether they have an effect.
struct StateSections {
  Section density, velocity, pressure, temperature;
};

/// Reads the keys Density, Velocity, Pressure and Temperature. `default_note` ends the help of each.
StateFormulas read_state_formulas(const StateSections &sections, unsigned dim,
                                  const std::string &default_note);

/// Throws InputError with the `problem`, and with the place and time unless the formula is constant.
[[noreturn]] void fail_at(const Formula &formula, const std::string &problem, const Vector3 &point,
                          double time);

} // namespace khamsin::internal
