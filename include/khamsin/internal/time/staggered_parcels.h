#pragma once

#include <khamsin/internal/coupling/volume_average.h>
#include <khamsin/internal/particles/heat_sources.h>
#include <khamsin/internal/time/parcel_flight.h>
#include <khamsin/internal/time/staggering.h>

namespace khamsin::internal {

/// What acts on the parcels of a case, besides their ParcelFlight.
struct ParcelPhysics {
  const FaceLinks &links;
  const FluidSettings &fluid;
  const ForceSettings &forces;
  Vector3 gravity;
  bool may_turn; ///< see flights_may_turn()
  PairPhysics &pairs;
  HeatSources &heat_sources;
  VolumeAverage *volume_average; ///< may be null
};

/// The parcels' share of a staggered step: backward Euler, with the forces taken where the last iteration
/// left each parcel. Every iteration flies the whole step anew from its start, so that walls and contacts
/// act once. All is collective.
class StaggeredParcels {
public:
  /// Adds its columns to `parcels`.
  StaggeredParcels(ParticleStore &parcels, ParcelFlight &flight, const ParcelPhysics &physics);

  void start(double time, double step);
  /// Velocities, then positions. Returns this rank's share of the sums.
  FieldChange move(const NodalField &fluid);
  /// Temperatures, after move(). Writes what the fluid gains per second to `amounts`, unless they are null.
  FieldChange heat(const ParcelAmounts &amounts);
  void accept();
  void restore();

private:
  /// What acts on a parcel at the end of the step. A parcel that is gone by then keeps its last.
  struct Drive {
    double drag_rate;
    Vector3 fluid_velocity;
    Vector3 from_fluid; ///< the other accelerations, on which the fluid feels the reaction
    Vector3 from_outside;
    double spin_rate;
    Vector3 fluid_rotation;
    double conductance; ///< W/(kg K)
    double fluid_temperature;
    double temperature; ///< the parcel's, in the last iteration
  };

  void prepare_flight();
  void gather_drives(const NodalField &fluid);
  Drive drive_at(std::size_t parcel, std::size_t entry, const FluidSamples &fluid) const;
  Vector3 launch(std::size_t parcel);
  double spin_up(std::size_t parcel);

  ParticleStore &parcels;
  ParcelFlight &flight;
  PairPhysics &pairs;
  HeatSources &sources;
  VolumeAverage *volume_average;
  unsigned dim;
  bool fluid_turns_parcels;
  FluidInterpolation interpolation;
  Forces forces;
  Relaxation relaxation{};
  ReturnAddresses addresses;

  // What heat() needs, carried through the flight.
  VectorColumn impulse; ///< from the fluid, per mass
  ScalarColumn dissipation, conductance, fluid_temperature, start_temperature, last_temperature;

  double step_start = 0, step_length = 0;
  bool has_flown = false;
  // By the parcels' order at the step's start.
  std::vector<Drive> drives;
  std::vector<Vector3> paths;
};

} // namespace khamsin::internal
