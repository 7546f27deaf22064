#pragma once

#include <khamsin/internal/particles/flight.h>
#include <khamsin/internal/particles/inner_flights.h>
#include <khamsin/internal/particles/particle_boundary.h>
#include <khamsin/internal/particles/wall_statistics.h>

namespace khamsin::internal {

/// How a parcel's flight begins and ends, and what periodic faces and boundaries do to it. The caller finds
/// the way from cell to cell, and gives the geometry of the cell that holds the flight, which may be any
/// rank's.
class FlightRules {
public:
  /// `boundaries` follow the mesh's boundary_names.
  FlightRules(const Mesh &mesh, std::vector<ParticleBoundary> boundaries, const Vector3 &gravity);

  const SegmentWalker &walker() const { return segment_walker; }
  const Vector3 &gravity() const { return gravity_vector; }

  /// The flight that the parcel's columns describe.
  static Flight take_off(const ParticleStore &parcels, std::size_t parcel) {
    const Vector3 change = parcels.get(columns::velocity_change, parcel);
    return {{parcels.cell(parcel), parcels.get(columns::reference, parcel),
             parcels.get(columns::position, parcel), parcels.get(columns::displacement, parcel)},
            parcels.get(columns::velocity, parcel) - change,
            change,
            parcels[columns::duration][parcel],
            parcels[columns::relaxation_rate][parcel]};
  }

  /// The flight has just stepped over a periodic face. Its new place comes from the reference coordinates, so
  /// the two faces need not match to round-off.
  void wrap(Flight &flight, const CellGeometry &geometry, const Isometry &transform, ParticleStore &parcels,
            std::size_t parcel) const;

  /// The flight rests on a face of this boundary, which may remove the parcel. Returns the face's share, if
  /// it takes impacts.
  std::optional<ImpactSums> meet_boundary(Flight &flight, const CellGeometry &geometry, unsigned face,
                                          unsigned boundary, ParticleStore &parcels,
                                          std::size_t parcel) const;

  /// Ends a flight that cannot be followed. It stops a little off the faces, since the trouble may be a
  /// corner where the cell's map is singular.
  void cut_short(Flight &flight, const CellGeometry &geometry) const;

  /// Writes the end of the flight to the store, all but its cell.
  void land(const Flight &flight, ParticleStore &parcels, std::size_t parcel) const {
    Vector3 position = flight.segment.position();
    if (dim == 2)
      position[2] = wrap_into_slab(position[2], depth);
    parcels.set(columns::position, parcel, position);
    parcels.set(columns::reference, parcel, flight.segment.reference);
    parcels.set(columns::displacement, parcel, {});
    if (parcels[columns::impacts][parcel] > 0) // else the store's velocity holds, free of round-off
      parcels.set(columns::velocity, parcel, flight.velocity + flight.change);
  }

private:
  unsigned dim;
  double depth;
  std::vector<ParticleBoundary> boundaries;
  Vector3 gravity_vector;
  SegmentWalker segment_walker;
};

} // namespace khamsin::internal
