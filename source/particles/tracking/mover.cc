#include <khamsin/internal/particles/tracking/mover.h>

#include <khamsin/internal/particles/walls/boundary_encounter.h>

namespace khamsin::internal {

Mover::Mover(const Mesh &mesh, std::vector<ParticleBoundary> boundaries, const Vector3 &gravity)
    : mesh(mesh), boundaries(std::move(boundaries)), gravity(gravity), segment_walker(mesh) {}

std::optional<ImpactSums> Mover::meet_boundary(Flight &flight, const CellGeometry &geometry, unsigned face,
                                               unsigned boundary, ParticleStore &parcels,
                                               std::size_t parcel) const {
  const ParticleBoundary &settings = boundaries.at(boundary);
  const SurfacePoint wall(geometry, mesh.dim(), face, flight.segment.reference);
  flight.restart_from(wall.position(), mesh.dim());
  const ImpactSums sums = BoundaryEncounter(settings, wall, {gravity, segment_walker.round_off(), end_time},
                                            parcels, parcel, flight)
                              .resolve();
  return settings.takes_impacts() ? std::optional(sums) : std::nullopt;
}

void Mover::cut_short(Flight &flight, const CellGeometry &geometry) const {
  Segment &segment = flight.segment;
  if (segment.fraction == 0)
    segment.path = {}; // it may not be finite
  segment.reference = (1 - 1e-6) * segment.reference;
  flight.restart_from(geometry.position(segment.reference), mesh.dim());
  segment.path = {};
}

bool Mover::see_off(const Flight &flight, ParticleStore &parcels, std::size_t parcel) {
  ++(flight.fate == Flight::Fate::exited ? parcels.counts.exited : parcels.counts.deposited);
  const std::optional<LedgerColumns> &ledger = parcels.flight_columns.ledger;
  if (ledger)
    parcels[ledger->has_left.value()][parcel] = 1;
  else
    parcels.remove(parcel);
  return ledger.has_value();
}

} // namespace khamsin::internal
