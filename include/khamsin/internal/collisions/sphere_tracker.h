#pragma once

#include <khamsin/internal/collisions/reach_halo.h>
#include <khamsin/internal/collisions/sphere_paths.h>
#include <khamsin/internal/particles/tracking/mover.h>

namespace khamsin::internal {

/// Flies one parcel through its kicks and off the boundaries, by the tracker's rules. Unlike the tracker it
/// follows the parcel through other ranks' cells without communicating, and it can do so on trial. A trial
/// that leaves the ReachHalo stops short; its legs then ask for a longer reach, with which it is repeated.
class SphereTracker {
public:
  struct WallImpact {
    CellId cell;
    std::uint64_t face;
    ImpactSums sums;
  };

  SphereTracker(const Mesh &mesh, const ReachHalo &cells, ParticleStore &parcels, const Mover &mover);

  /// Whether the parcel's straight path in columns::displacement meets a boundary.
  bool meets_boundary(std::size_t parcel);
  /// Appends the legs that boundaries cause after the path's last one, which starts at its last kick or at
  /// its beginning. It is due after every kick. Leaves the store as it was.
  void plan(SpherePath &path, double step);
  /// Writes the end of the flight to the store, all but its cell, which is returned unless the parcel has
  /// been removed. Fills wall_impacts().
  std::optional<CellId> finish(const SpherePath &path, double step);

  const std::vector<WallImpact> &wall_impacts() const { return impacts; }
  /// Whether the last flight could not be followed, and stopped short.
  bool is_stuck() const { return was_cut_short; }

private:
  // For Mover::walk().
  friend class Mover;
  static constexpr unsigned most_passes = 100'000;
  const CellGeometry &geometry() const { return *cell_geometry; }
  double final_newton_step() const { return cell_newton_step; }
  Face face(unsigned number);
  bool cross(unsigned number);
  static bool is_followed() { return true; }
  void before_turn(const Matrix3 &rotation);

  void begin(std::size_t new_parcel);
  void enter(CellIndex cell);
  /// Returns the boundary face on which the flight then rests, or SegmentWalker::no_face at its end.
  unsigned walk();
  void meet_boundary(unsigned face);
  /// From the start of the leg after the kick before it.
  void fly_through_kick(const SpherePath &path, std::size_t kick, double step);
  void write_bookmark(std::vector<double> &bookmark) const;
  void return_to(const std::vector<double> &bookmark);
  void fly_to(const Kick &kick, double step);
  void apply(const Kick &kick, const Leg &leg);
  void append_legs(SpherePath &path, double step);
  void take_motion_from_flight(Leg &leg, const Vector3 &free_acceleration) const;
  /// Before the first change to the store.
  void keep_columns();
  void restore_columns();
  bool has_left() const { return flight.fate != Flight::Fate::stays; }

  const Mesh &mesh;
  const ReachHalo &cells;
  ParticleStore &parcels;
  const Mover &mover;

  std::size_t parcel = 0;
  Flight flight{};      ///< its cell is one of `cells`
  GlobalFace last_face; ///< that was asked for
  const CellGeometry *cell_geometry = nullptr;
  double cell_newton_step = 0;
  Matrix3 to_start_frame{};
  bool was_cut_short = false;
  std::vector<WallImpact> impacts;

  std::vector<double> kept_columns;
};

} // namespace khamsin::internal
