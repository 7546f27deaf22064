#pragma once

#include <khamsin/internal/base/vector3.h>

#include <array>
#include <functional>
#include <optional>

namespace khamsin::internal {

/// The fluid at one point, in SI units.
struct FluidPoint {
  double density = 0;
  Vector3 velocity{};
  double pressure = 0;
  double temperature = 0;
};

/// A state that the case prescribes by formulas, and so the same on any partition.
using PrescribedFluid = std::function<FluidPoint(const Vector3 &point, double time)>;

/// The conserved variables are density, the dim components of momentum, and total energy, per unit volume.
constexpr unsigned n_conserved(unsigned dim) {
  return dim + 2;
}

// In all equations of state, Number is double or Simd, and `internal_energy` is per unit volume.

struct IdealGas {
  double gamma = 1.4;
  double gas_constant = 287;

  double isochoric_heat() const { return gas_constant / (gamma - 1); }

  template <typename Number>
  Number pressure(const Number & /*density*/, const Number &internal_energy) const {
    return (gamma - 1) * internal_energy;
  }
};

/// p = p0 + K (rho / rho0 - 1 + z (T - T0)) and e = C T (Zohdi 2007). The pressure may be negative, and says
/// little or nothing about the temperature.
struct Liquid {
  double reference_density = 1000;
  double reference_pressure = 101300;
  double reference_temperature = 293.15;
  double bulk_modulus = 2.2e9;
  double expansion = 2.1e-4;
  double specific_heat = 4180;

  template <typename Number>
  Number pressure_at(const Number &density, const Number &temperature) const {
    return reference_pressure + (bulk_modulus / reference_density) * (density - reference_density) +
           (bulk_modulus * expansion) * (temperature - reference_temperature);
  }
  double density_at(double pressure, double temperature) const {
    return reference_density * (1 + (pressure - pressure_at(reference_density, temperature)) / bulk_modulus);
  }
  template <typename Number>
  Number pressure(const Number &density, const Number &internal_energy) const {
    return pressure_at(density, Number(internal_energy / (specific_heat * density)));
  }
  template <typename Number>
  Number sound_speed_squared(const Number &density, const Number &pressure) const {
    return bulk_modulus / reference_density +
           (bulk_modulus * expansion / specific_heat) * pressure / (density * density);
  }
};

/// The fluid of a case. The hottest loops take the IdealGas or the Liquid as a type instead.
struct EquationOfState {
  IdealGas ideal;
  std::optional<Liquid> liquid{}; ///< if set, `ideal` does not count

  double isochoric_heat() const { return liquid ? liquid->specific_heat : ideal.isochoric_heat(); }
  double heat_ratio() const { return liquid ? 1 : ideal.gamma; }
  double isobaric_heat() const { return heat_ratio() * isochoric_heat(); }

  template <typename Number>
  Number pressure(const Number &density, const Number &internal_energy) const {
    return liquid ? liquid->pressure(density, internal_energy) : ideal.pressure(density, internal_energy);
  }
  template <typename Number>
  Number pressure_at(const Number &density, const Number &temperature) const {
    return liquid ? liquid->pressure_at(density, temperature)
                  : Number(ideal.gas_constant * density * temperature);
  }
  double density_at(double pressure, double temperature) const {
    return liquid ? liquid->density_at(pressure, temperature) : pressure / (ideal.gas_constant * temperature);
  }
  template <typename Number>
  Number sound_speed(const Number &density, const Number &pressure) const {
    using std::sqrt;
    return sqrt(liquid ? liquid->sound_speed_squared(density, pressure)
                       : Number(ideal.gamma * pressure / density));
  }

  /// `conserved` holds n_conserved(dim) values.
  FluidPoint point(unsigned dim, const double *conserved) const {
    const double density = conserved[0];
    const Vector3 velocity = Vector3{conserved[1], conserved[2], dim == 3 ? conserved[3] : 0.} / density;
    const double energy = conserved[dim + 1] - 0.5 * density * dot(velocity, velocity);
    return {density, velocity, pressure(density, energy), energy / (density * isochoric_heat())};
  }

  /// The first n_conserved(dim) entries count.
  std::array<double, 5> conserved(unsigned dim, const FluidPoint &point) const {
    std::array<double, 5> values{point.density};
    values[dim + 1] = liquid ? point.density * liquid->specific_heat * point.temperature
                             : point.pressure / (ideal.gamma - 1);
    for (unsigned axis = 0; axis < dim; ++axis) {
      values[1 + axis] = point.density * point.velocity[axis];
      values[dim + 1] += 0.5 * values[1 + axis] * point.velocity[axis];
    }
    return values;
  }
};

} // namespace khamsin::internal
