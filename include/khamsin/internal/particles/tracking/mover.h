#pragma once

#include <khamsin/internal/particles/tracking/flight.h>
#include <khamsin/internal/particles/tracking/in_cell_move.h>
#include <khamsin/internal/particles/walls/particle_boundary.h>
#include <khamsin/internal/particles/walls/wall_statistics.h>

namespace khamsin::internal {

/// The one mover: how a parcel's flight begins, passes from cell to cell and ends, and what periodic faces
/// and boundaries do to it.
class Mover {
public:
  /// Where a walk has stopped.
  struct Stop {
    enum class Reason {
      arrived,
      boundary,   ///< the flight rests on `face` of its cell
      other_rank, ///< it has just entered a cell in which it is not followed here
      cut_short   ///< it could not be followed, and has ended inside the mesh
    };
    Reason reason;
    unsigned face = 0;
  };

  /// `boundaries` follow the mesh's boundary_names.
  Mover(const Mesh &mesh, std::vector<ParticleBoundary> boundaries, const Vector3 &gravity);

  const SegmentWalker &walker() const { return segment_walker; }

  /// The flight that the parcel's columns describe.
  Flight take_off(const ParticleStore &parcels, std::size_t parcel) const {
    const Vector3 change = parcels.get(columns::velocity_change, parcel);
    const std::optional<ScalarColumn> loading = parcels.flight_columns.gas_loading;
    return {{parcels.cell(parcel), parcels.get(columns::reference, parcel),
             parcels.get(columns::position, parcel), parcels.get(columns::displacement, parcel)},
            parcels.get(columns::velocity, parcel) - change,
            change,
            parcels[columns::duration][parcel],
            parcels[columns::relaxation_rate][parcel],
            parcels.outside_acceleration(parcel, gravity),
            loading ? parcels[*loading][parcel] : 0};
  }

  /// Follows the flight's straight path. `cells` holds the cell that it is in, which may be any rank's:
  /// geometry(), final_newton_step(), face(number), is_followed(), and cross(number), which takes the segment
  /// into the cell beyond, or returns false if it knows none. before_turn(rotation) comes before the parcel's
  /// columns are turned.
  template <typename Cells>
  Stop walk(Flight &flight, Cells &cells, ParticleStore &parcels, std::size_t parcel) const {
    constexpr unsigned most_stalled_passes = 10'000;
    Segment &segment = flight.segment;
    const double squared_length = dot(segment.path, segment.path), round_off = segment_walker.round_off();
    while (std::isfinite(squared_length) && flight.passes < Cells::most_passes &&
           flight.stalled_passes < most_stalled_passes) {
      const double start = segment.fraction;
      const std::optional<unsigned> face =
          segment_walker.pass(segment, cells.geometry(), cells.final_newton_step());
      if (!face)
        break;
      if (*face == SegmentWalker::no_face)
        return {Stop::Reason::arrived};
      const double gained = segment.fraction - start;
      ++flight.passes;
      flight.stalled_passes =
          gained * gained * squared_length > round_off * round_off ? 0 : flight.stalled_passes + 1;
      const Face link = cells.face(*face);
      if (link.at_boundary())
        return {Stop::Reason::boundary, *face};
      if (!cells.cross(*face))
        break;
      if (link.transform != 0) {
        // The new place comes from the reference coordinates, so the two faces need not match to round-off.
        flight.restart_from(cells.geometry().position(segment.reference), mesh.dim());
        if (const Isometry &transform = mesh.transform(link); transform.turns()) {
          cells.before_turn(transform.linear);
          flight.turn(transform.linear);
          parcels.turn(parcel, transform.linear);
        }
      }
      if (!cells.is_followed())
        return {Stop::Reason::other_rank};
    }
    cut_short(flight, cells.geometry());
    return {Stop::Reason::cut_short};
  }

  /// The flight rests on a face of this boundary, which may end it. Returns the face's share, if it takes
  /// impacts.
  std::optional<ImpactSums> meet_boundary(Flight &flight, const CellGeometry &geometry, unsigned face,
                                          unsigned boundary, ParticleStore &parcels,
                                          std::size_t parcel) const;

  /// Writes the end of the flight to the store, all but its cell. Returns false if it has removed the parcel.
  bool land(const Flight &flight, ParticleStore &parcels, std::size_t parcel) const {
    Vector3 position = flight.segment.position();
    if (mesh.dim() == 2)
      position[2] = wrap_into_slab(position[2], mesh.depth());
    parcels.set(columns::position, parcel, position);
    parcels.set(columns::reference, parcel, flight.segment.reference);
    parcels.set(columns::displacement, parcel, {});
    if (parcels[columns::impacts][parcel] > 0) // else the store's velocity holds, free of round-off
      parcels.set(columns::velocity, parcel, flight.velocity + flight.change);
    return flight.fate == Flight::Fate::stays || see_off(flight, parcels, parcel);
  }

  double end_time = 0; ///< of the flights under way

private:
  /// It stops a little off the faces, since the trouble may be a corner where the cell's map is singular.
  void cut_short(Flight &flight, const CellGeometry &geometry) const;
  /// Counts a parcel that leaves. Returns whether it stays in the store until it has paid the gas.
  static bool see_off(const Flight &flight, ParticleStore &parcels, std::size_t parcel);

  const Mesh &mesh;
  std::vector<ParticleBoundary> boundaries;
  Vector3 gravity;
  SegmentWalker segment_walker;
};

} // namespace khamsin::internal
