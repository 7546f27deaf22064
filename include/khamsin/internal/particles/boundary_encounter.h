#pragma once

#include <khamsin/internal/mesh/surface_point.h>
#include <khamsin/internal/particles/flight.h>
#include <khamsin/internal/particles/particle_boundary.h>
#include <khamsin/internal/particles/particle_store.h>
#include <khamsin/internal/particles/wall_statistics.h>

namespace khamsin::internal {

/// What happens when one parcel's flight has reached a boundary.
class BoundaryEncounter {
public:
  /// The flight's segment starts at `wall`.
  BoundaryEncounter(const ParticleBoundary &boundary, const SurfacePoint &wall, const Vector3 &gravity,
                    double round_off, ParticleStore &parcels, std::size_t parcel, Flight &flight)
      : boundary(boundary), wall(wall), gravity(gravity), round_off(round_off), parcels(parcels),
        parcel(parcel), flight(flight) {}

  /// Redirects the flight, or removes the parcel from the store and counts it. Returns the wall's share.
  ImpactSums resolve();

private:
  bool has_exact_image() const;
  void mirror();
  void stick();
  void rebound_or_slide();
  /// Returns whether the arrival is faster than `contact_speed`, and so an impact.
  bool elapse_until_arrival(double contact_speed);
  void rebound();
  /// The store holds the spin at the step's end.
  Vector3 spin_on_arrival() const;
  /// Books the energy that this takes as the wall's heat.
  void change_spin(const Vector3 &arrival, const Vector3 &departure);
  Impact record_impact();

  const ParticleBoundary &boundary;
  const SurfacePoint &wall;
  Vector3 gravity;
  double round_off;
  ParticleStore &parcels;
  std::size_t parcel;
  Flight &flight;
  ImpactSums sums;
};

} // namespace khamsin::internal
