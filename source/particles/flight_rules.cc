#include <khamsin/internal/particles/flight_rules.h>

#include <khamsin/internal/particles/boundary_encounter.h>

#include <utility>

namespace khamsin::internal {

FlightRules::FlightRules(const Mesh &mesh, std::vector<ParticleBoundary> boundaries, const Vector3 &gravity)
    : dim(mesh.dim()), depth(mesh.depth()), boundaries(std::move(boundaries)), gravity_vector(gravity),
      segment_walker(mesh) {}

void FlightRules::wrap(Flight &flight, const CellGeometry &geometry, const Isometry &transform,
                       ParticleStore &parcels, std::size_t parcel) const {
  flight.restart_from(geometry.position(flight.segment.reference), dim);
  if (transform.turns()) {
    flight.turn(transform.linear);
    parcels.turn(parcel, transform.linear);
  }
}

std::optional<ImpactSums> FlightRules::meet_boundary(Flight &flight, const CellGeometry &geometry,
                                                     unsigned face, unsigned boundary, ParticleStore &parcels,
                                                     std::size_t parcel) const {
  const ParticleBoundary &settings = boundaries.at(boundary);
  const SurfacePoint wall(geometry, dim, face, flight.segment.reference);
  flight.restart_from(wall.position(), dim);
  const ImpactSums sums =
      BoundaryEncounter(settings, wall, gravity_vector, segment_walker.round_off(), parcels, parcel, flight)
          .resolve();
  return settings.takes_impacts() ? std::optional(sums) : std::nullopt;
}

void FlightRules::cut_short(Flight &flight, const CellGeometry &geometry) const {
  Segment &segment = flight.segment;
  if (segment.fraction == 0)
    segment.path = {}; // it may not be finite
  segment.reference = (1 - 1e-6) * segment.reference;
  flight.restart_from(geometry.position(segment.reference), dim);
  segment.path = {};
}

} // namespace khamsin::internal
