#pragma once

#include <khamsin/internal/coupling/fluid_interpolation.h>
#include <khamsin/internal/time/relaxing_history.h>

namespace khamsin::internal {

/// Exponential Adams-Bashforth formulas of order 2 or 3 for the parcels' velocity, temperature, spin and
/// path: one evaluation of the forces a flight, stable however short the relaxation time.
///
/// A parcel without a usable past takes an exponential Euler step. The next flight's forces then complete
/// that to a Runge-Kutta step of second order, so that a restart of the history costs no order.
class AdamsBashforth {
public:
  /// By parcel: dim components of momentum, energy, and the response (see Feedback). All null in one-way
  /// runs.
  using Amounts = std::array<double *, 5>;

  /// Adds its columns to `parcels`.
  AdamsBashforth(ParticleStore &parcels, const FaceLinks &links, const EquationOfState &gas,
                 const Transport &transport, const ForceSettings &settings, const Vector3 &gravity,
                 unsigned order);

  /// Before the first flight of a step.
  void begin();

  /// Prepares the tracker's columns for a flight of columns::duration. The amounts are half of this flight's
  /// exchange and the rest of the last one's; the response is that to a whole step of the gas. Returns the
  /// largest rate times that step. Collective among neighbours.
  double plan(const NodalField &fluid, double gas_step, const Amounts &amounts);

  /// After the flight. Parcels that met a wall or each other lose their past.
  void land();

  /// After the last flight of a step: the rest of its exchange.
  void settle(const Amounts &amounts);

  std::uint64_t n_flights = 0; ///< so far; it keys the random numbers of collisions

private:
  using VectorNow = RelaxingHistory<VectorColumn>::Now;
  using ScalarNow = RelaxingHistory<ScalarColumn>::Now;
  struct Batch;

  Batch evaluate(std::size_t parcel, std::size_t entry, const FluidSamples &fluid) const;
  void use_past(std::size_t parcel, const Simd &sound_speed, Batch &batch);
  void fly(std::size_t parcel, std::size_t entry, Batch &batch, const Amounts &amounts);
  /// The mean over the coming flight of gravity and the other forces that have no reaction on the gas.
  Vector3Of<Simd> external_acceleration(std::size_t parcel, const Batch &batch);
  Simd heat_gained(std::size_t parcel, std::size_t entry, const Simd &before) const;
  Simd get(ScalarColumn column, std::size_t parcel) const { return load(parcels[column] + parcel); }
  void set(ScalarColumn column, std::size_t parcel, const Simd &value) {
    store(parcels[column] + parcel, value);
  }

  ParticleStore &parcels;
  unsigned dim;
  EquationOfState gas;
  FluidInterpolation interpolation;
  Forces forces;
  Relaxation relaxation{};
  bool has_varying_heat = false;

  RelaxingHistory<VectorColumn> velocities;
  RelaxingHistory<ScalarColumn> temperatures;
  std::optional<RelaxingHistory<VectorColumn>> spins;
  ScalarColumn n_past; ///< 0 after a restart, 1 after the Euler step, then 2
  std::array<ScalarColumn, 2> past_durations;
  std::optional<VectorColumn> past_external; ///< of force models
  VectorColumn planned_velocity;
  VectorColumn owed_impulse; ///< per mass; the energy is in columns::fluid_work
};

} // namespace khamsin::internal
