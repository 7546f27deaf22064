#pragma once

#include <khamsin/internal/particles/forces.h>

namespace khamsin::internal {

/// ParcelIntegrator's scheme for the spin, and the Magnus force that follows from it.
///
/// That force turns the slip, perhaps many times a step. It is taken as constant over the step and solved for
/// implicitly, from the means over the step of the slip and the relative spin. So it is second order, stable
/// at any step, and does no work on the slip.
class SpinIntegrator {
public:
  struct Step {
    Simd work; ///< of the torque, J/kg
    /// The Magnus acceleration is this, crossed with the slip.
    Vector3Of<Simd> turning;

    /// `mean_slip` is that without the Magnus force; a unit acceleration lowers it by `response`.
    Vector3Of<Simd> lift(const Vector3Of<Simd> &mean_slip, const Simd &response) const;
  };

  /// Adds its columns to `parcels`. `relaxation` holds the chunk that is being worked on.
  SpinIntegrator(ParticleStore &parcels, const Relaxation &relaxation);

  // For the batch that starts at `parcel` of the store and `entry` of the chunk.
  Step predict(std::size_t parcel, std::size_t entry, const FluidSamples &fluid);
  /// The work is that of the correction alone, which is made where `is_smooth` is 1 and not where it is 0.
  Step correct(std::size_t parcel, std::size_t entry, const FluidSamples &fluid, const Simd &is_smooth);

private:
  /// Returns the gain in energy per mass.
  Simd add_spin(std::size_t parcel, const Vector3Of<Simd> &change);

  ParticleStore &parcels;
  const Relaxation &relaxation;
  VectorColumn spin;
  SpinRelaxation start;
  ScalarColumn start_lift_factor;
};

} // namespace khamsin::internal
