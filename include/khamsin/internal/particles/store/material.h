#pragma once

#include <khamsin/internal/particles/store/specific_heat.h>

#include <memory>
#include <string>

namespace khamsin::internal {

class RigidShape;

/// What the parcels of one cloud or injector are made of.
struct Material {
  std::string name;
  double density = 0;
  SpecificHeat specific_heat;
  /// Null for spheres. It matters only in a rebound; elsewhere a particle is the sphere of equal volume.
  std::shared_ptr<const RigidShape> shape{};

  template <typename Number>
  Number particle_mass(const Number &diameter) const {
    return (density * 0.5235987755982988) * diameter * diameter * diameter; // pi / 6
  }
  /// In J/kg.
  double thermal_energy(double temperature) const { return specific_heat.energy(temperature); }
  /// The temperature after `heat`, in J/kg, has been added.
  double heated(double temperature, double heat) const { return specific_heat.heated(temperature, heat); }
};

/// A solid sphere's moment of inertia over its mass.
template <typename Number>
Number sphere_inertia(const Number &diameter) {
  return 0.1 * diameter * diameter;
}

} // namespace khamsin::internal
