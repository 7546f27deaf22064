#pragma once

#include <khamsin/internal/base/vector3.h>

#include <array>
#include <functional>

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

/// The equation of state. Number is double or Simd; `internal_energy` is per unit volume.
struct IdealGas {
  double gamma = 1.4;
  double gas_constant = 287;

  double isochoric_heat() const { return gas_constant / (gamma - 1); }
  double isobaric_heat() const { return gamma * isochoric_heat(); }

  template <typename Number>
  Number pressure(const Number & /*density*/, const Number &internal_energy) const {
    return (gamma - 1) * internal_energy;
  }
  template <typename Number>
  Number internal_energy(const Number & /*density*/, const Number &pressure) const {
    return pressure * (1 / (gamma - 1));
  }
  template <typename Number>
  Number temperature(const Number &density, const Number &pressure) const {
    return pressure / (gas_constant * density);
  }
  template <typename Number>
  Number sound_speed(const Number &density, const Number &pressure) const {
    using std::sqrt;
    return sqrt(gamma * pressure / density);
  }

  /// `conserved` holds n_conserved(dim) values.
  FluidPoint point(unsigned dim, const double *conserved) const {
    const double density = conserved[0];
    const Vector3 velocity = Vector3{conserved[1], conserved[2], dim == 3 ? conserved[3] : 0.} / density;
    const double p = pressure(density, conserved[dim + 1] - 0.5 * density * dot(velocity, velocity));
    return {density, velocity, p, temperature(density, p)};
  }

  /// The first n_conserved(dim) entries count.
  std::array<double, 5> conserved(unsigned dim, const FluidPoint &point) const {
    std::array<double, 5> values{point.density};
    values[dim + 1] = internal_energy(point.density, point.pressure);
    for (unsigned axis = 0; axis < dim; ++axis) {
      values[1 + axis] = point.density * point.velocity[axis];
      values[dim + 1] += 0.5 * values[1 + axis] * point.velocity[axis];
    }
    return values;
  }
};

} // namespace khamsin::internal
