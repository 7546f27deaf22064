#pragma once

#include <khamsin/internal/base/isometry.h>
#include <khamsin/internal/collisions/contact_outcome.h>

#include <compare>
#include <cstdint>
#include <optional>
#include <vector>

// The paths of hard spheres within one step. Time counts from the step's start. A path is unfolded: it runs
// on through periodic faces, in the frame in which its sphere began the step. All but SpherePath is plain
// data without padding, and crosses to other ranks as such.

namespace khamsin::internal {

/// Puts all events of a step in one order, on which all ranks agree and in which a cause precedes its effect.
struct Moment {
  double time = 0;
  std::uint64_t depth = 0; ///< the length of the chain of events at this very time that led here
  std::uint64_t lower_id = 0;
  std::uint64_t higher_id = 0;
  std::uint64_t image = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): Clang 14 misreads the comparison that it generates
  friend std::partial_ordering operator<=>(const Moment &, const Moment &) = default;
  friend bool operator==(const Moment &, const Moment &) = default;
  /// The depth of an event at `later` that follows from this one.
  std::uint64_t depth_after(double later) const { return later == time ? depth + 1 : 0; }
};

/// A straight piece of a path, which lasts until the next one starts.
struct Leg {
  Moment start;
  Vector3 position;
  Vector3 velocity; ///< the mean over the leg
  Vector3 spin;
  Vector3 acceleration;
  double temperature;
  double pressing = 0;          ///< the approach speed that counted as lasting contact when the leg began
  std::uint32_t n_contacts = 0; ///< before it, in this step
  std::uint32_t is_absent = 0;  ///< the sphere has left the mesh, or is no longer followed

  Vector3 position_at(double time) const { return position + (time - start.time) * velocity; }
  /// Its position and its vectors, as seen in a periodic image.
  Leg mapped(const Isometry &map) const;
};

/// What stays the same along a path.
struct HardSphere {
  std::uint64_t id;
  double mass; ///< of the parcel
  double weight;
  double diameter;
  double contact_radius;
  /// If the mesh has thin walls: a point well inside the first cell, which tells the side of one that the
  /// centre rests on.
  Vector3 home{};
};

/// A contact's place on a path, and its effect.
struct Kick {
  std::uint32_t leg; ///< that it ends
  double time;
  double distance; ///< along that leg
  ContactJump jump;
  bool is_counted; ///< one partner of an impact counts it
};

/// A sphere that may meet another or a boundary in this step.
struct SpherePath {
  static constexpr std::uint32_t none = ~std::uint32_t{0};

  HardSphere sphere{};
  std::uint32_t parcel = none; ///< in this rank's store; none for another rank's sphere
  bool is_near_boundary = false;
  bool has_met_boundary = false; ///< if only in a part of a plan that a contact then cancelled
  /// The path without contacts; for another rank's sphere, the whole path as that rank last saw it.
  std::vector<Leg> planned;
  std::vector<Leg> legs;
  std::vector<Kick> kicks;
  /// SphereTracker's record of the parcel just after its last kick, if it is near a boundary.
  std::vector<double> bookmark;

  bool is_own() const { return parcel != none; }
};

/// When two legs in the same frame first touch while approaching, if that is before `end`. Spheres that
/// overlap do so at once.
std::optional<double> first_touch(const Leg &first, const Leg &second, double distance, double end);

/// A parcel of k particles collides with their diameter times sqrt(k), which keeps the collision rate. A
/// weight near one only makes up a cloud's exact mass.
inline double contact_diameter(double diameter, double weight) {
  return std::abs(weight - 1) <= 0.05 ? diameter : diameter * std::sqrt(weight);
}

} // namespace khamsin::internal
