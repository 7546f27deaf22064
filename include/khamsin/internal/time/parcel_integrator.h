#pragma once

#include <khamsin/internal/coupling/fluid_interpolation.h>
#include <khamsin/internal/time/spin_integrator.h>

namespace khamsin::internal {

class ExplicitHeating;
class HeatSources;
class StateList;
class VolumeAverage;

/// Where the parcels' effect on the gas is written, by parcel: dim components of momentum, then energy, then
/// the response (see Feedback). All null in one-way runs.
using ParcelAmounts = std::array<double *, 5>;

/// A second-order exponential predictor-corrector for the parcels' velocity, temperature, spin and path. It
/// is exact for constant rates in a fluid that changes linearly along the path, and so stays accurate however
/// short the relaxation time.
class ParcelIntegrator {
public:
  /// Adds its columns to `parcels`.
  ParcelIntegrator(ParticleStore &parcels, const FaceLinks &links, const EquationOfState &gas,
                   const Transport &transport, const ForceSettings &settings, const Vector3 &gravity);

  ExtraForces *extra_forces() const { return forces.extra(); }

  /// Holds the fluid at the step's start constant over columns::duration and prepares the tracker's columns.
  /// The amounts are those of the whole step. Returns the largest rate times duration. Collective among
  /// neighbours.
  double predict(const NodalField &fluid_at_start, const ParcelAmounts &amounts);

  /// After tracking. The amounts are those of the whole step less half the predicted ones, which gives the
  /// trapezoidal rule along the path. Collective among neighbours.
  void correct(const NodalField &fluid_at_end, const ParcelAmounts &amounts);

  /// Models that few cases have. Each may be null.
  struct Extras {
    HeatSources *heat_sources = nullptr;
    ExplicitHeating *heating = nullptr;
    VolumeAverage *volume_average = nullptr;
  };
  void use(const Extras &models) { extras = models; }
  /// The step is accepted.
  void commit();
  void list_state(StateList &list);

  /// The step's columns that hold the same per mass, as a place for the amounts that takes no more memory.
  /// Null if a model in use still needs them. If predict() was given these, reclaim_columns() must follow
  /// before the parcels move.
  ParcelAmounts lend_columns() const;
  void reclaim_columns();

private:
  template <typename Work, typename Heat>
  void for_each_batch(const NodalField &fluid, const Work &work, const Heat &heat_chunk);
  Simd predict_batch(std::size_t parcel, std::size_t entry, const FluidSamples &fluid,
                     const ParcelAmounts &amounts);
  void correct_batch(std::size_t parcel, std::size_t entry, const FluidSamples &fluid,
                     const ParcelAmounts &amounts);
  /// Raises the temperature, and returns the heat that this takes, in J/kg, if the gas is to give it.
  Simd warm(std::size_t parcel, std::size_t entry, const Simd &rise, const ParcelAmounts &amounts);
  void give_to_gas(std::size_t parcel, std::size_t entry, const Vector3Of<Simd> &impulse, const Simd &energy,
                   const ParcelAmounts &amounts) const;
  Simd get(ScalarColumn column, std::size_t parcel) const { return load(parcels[column] + parcel); }
  void set(ScalarColumn column, std::size_t parcel, const Simd &value) {
    store(parcels[column] + parcel, value);
  }

  ParticleStore &parcels;
  unsigned dim;
  double fluid_specific_heat;
  FluidInterpolation interpolation;
  Forces forces;
  Relaxation relaxation{};
  std::optional<SpinIntegrator> spin;
  bool has_varying_heat = false;
  Extras extras;

  // At the step's start.
  std::optional<VectorColumn> start_slip;         ///< only with spin; else it follows from the change
  std::optional<VectorColumn> start_acceleration; ///< only if it is more than gravity
  ScalarColumn start_temperature_gap;
  ScalarColumn start_temperature_rate;
};

} // namespace khamsin::internal
