#pragma once

#include <khamsin/internal/mesh/segment_walker.h>

namespace khamsin::internal {

/// A parcel's motion over the rest of a step, in a constant force and a linear drag. Its velocity relaxes
/// exponentially, which without drag is linearly; its path is the chord of that curve.
///
/// The clock stands still between walls: velocity and time are those at the start, or at the last wall.
/// A flight is plain data, and crosses to other ranks as such.
struct Flight {
  struct Touch {
    Vector3 normal;
    Vector3 chord_normal; ///< of the plane in which the parcel left; tilted where the wall is concave
  };

  Segment segment;
  Vector3 velocity;
  Vector3 change; ///< of the velocity, until the end
  double time_left;
  double relaxation_rate;

  Vector3 flown{};   ///< since the clock stopped, up to the segment's origin
  Vector3 support{}; ///< the part of `change` that is due to the walls on which the parcel slides
  std::array<Touch, 2> touched{}; ///< the last walls touched at this very place, the latest first
  unsigned touches_here = 0;
  unsigned touches = 0;
  unsigned legs = 0;         ///< walks so far
  unsigned stalled_legs = 0; ///< those in a row that gained no ground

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
  /// The work per mass of all forces but gravity over the time left, by the trapezoidal rule.
  double work_ahead(const Vector3 &gravity) const;
};

} // namespace khamsin::internal
