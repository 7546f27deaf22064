#pragma once

#include <khamsin/internal/mesh/geometry/surface_point.h>
#include <khamsin/internal/particles/store/particle_store.h>
#include <khamsin/internal/particles/tracking/flight.h>
#include <khamsin/internal/particles/walls/particle_boundary.h>
#include <khamsin/internal/particles/walls/wall_statistics.h>

namespace khamsin::internal {

/// What happens when one parcel's flight has reached a boundary.
class BoundaryEncounter {
public:
  struct Setting {
    Vector3 gravity;
    double round_off; ///< of the coordinates
    double end_time;  ///< of the flight
  };

  /// The flight's segment starts at `wall`.
  BoundaryEncounter(const ParticleBoundary &boundary, const SurfacePoint &wall, const Setting &setting,
                    ParticleStore &parcels, std::size_t parcel, Flight &flight)
      : boundary(boundary), wall(wall), gravity(setting.gravity), round_off(setting.round_off),
        end_time(setting.end_time), parcels(parcels), parcel(parcel), flight(flight) {}

  /// Redirects the flight, or ends it. Returns the wall's share.
  ImpactSums resolve();

private:
  bool has_exact_image() const;
  void mirror();
  void leave(Flight::Fate fate);
  void rebound_or_slide();
  /// Returns whether the arrival is faster than `contact_speed`, and so an impact.
  bool elapse_until_arrival(double contact_speed);
  void rebound();
  /// The store holds the spin at the step's end.
  Vector3 spin_on_arrival() const;
  /// Books the energy that this takes as the wall's heat.
  void change_spin(const Vector3 &arrival, const Vector3 &departure);
  /// In the wall's frame.
  plugin::ParticleImpact record_impact();
  /// Along the wall, at the flight's present moment.
  Vector3 wall_velocity() const;

  const ParticleBoundary &boundary;
  const SurfacePoint &wall;
  Vector3 gravity;
  double round_off;
  double end_time;
  ParticleStore &parcels;
  std::size_t parcel;
  Flight &flight;
  ImpactSums sums;
};

} // namespace khamsin::internal
