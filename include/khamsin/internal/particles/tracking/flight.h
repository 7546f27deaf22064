#pragma once

#include <khamsin/internal/mesh/geometry/segment_walker.h>
#include <khamsin/internal/particles/store/particle_store.h>

#include <array>

namespace khamsin::internal {

/// A parcel's motion over the rest of a step, in a constant force and a linear drag, by the Propagator. Its
/// path is the chord of that curve.
///
/// The clock stands still between walls: velocity and time are those at the start, or at the last wall.
/// A flight is plain data, and crosses to other ranks as such.
struct Flight {
  struct Touch {
    Vector3 normal;
    Vector3 chord_normal; ///< of the plane in which the parcel left; tilted where the wall is concave
  };
  enum class Fate : std::uint64_t { stays, exited, deposited };
  /// What the rest of the flight brings, per mass.
  struct Outlook {
    Vector3 fluid_impulse;
    double fluid_work;
    double outside_work; ///< of all else
  };

  Segment segment;
  Vector3 velocity;
  Vector3 change; ///< of the velocity, until the end
  double time_left;
  double relaxation_rate;
  Vector3 outside_acceleration;
  double gas_loading; ///< see FlightColumns
  Vector3 flown{};    ///< since the clock stopped, up to the segment's origin
  Vector3 support{};  ///< the part of `change` that is due to the walls on which the parcel slides
  std::array<Touch, 2> touched{}; ///< the last walls touched at this very place, the latest first
  unsigned touches_here = 0;
  unsigned touches = 0;
  unsigned passes = 0;         ///< through cells, so far
  unsigned stalled_passes = 0; ///< those in a row that gained no ground
  Fate fate = Fate::stays;

  /// Makes the segment start from its present point, which is put at `place`. In 2D its z is kept.
  void restart_from(const Vector3 &place, unsigned dim);
  /// Rotates or reflects all vectors, after restart_from().
  void turn(const Matrix3 &rotation);

  /// The share of the time left at which the curve reaches the plane with this normal through the segment's
  /// origin.
  double time_share_to_reach(const Vector3 &normal) const;
  /// The share of the chord that lies behind the segment's origin.
  double chord_share() const;
  Vector3 velocity_after(double time_share) const;
  /// Moves the clock to the moment of the segment's origin.
  void elapse(double time_share);

  /// Changes the velocity now; drag wears the jump down over the time left.
  void kick(const Vector3 &jump);
  /// Takes the support of walls away.
  void release();
  /// The path that a unit of `change` adds.
  double path_per_change() const;

  Outlook outlook() const;
};

/// Books that a wall or a contact has changed what the rest of a parcel's flight brings.
void amend_ledger(ParticleStore &parcels, std::size_t parcel, const Flight::Outlook &before,
                  const Flight::Outlook &after);

} // namespace khamsin::internal
