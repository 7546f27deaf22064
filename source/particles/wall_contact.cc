#include <khamsin/internal/particles/wall_contact.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

// A concave wall is followed by chords, at no more than the first angle to it. They end at twice that at
// most, below the second.
constexpr double steepest_chord = 0.004;
constexpr double steepest_contact = 0.01;
/// Angles below this are noise in the normal.
constexpr double negligible_angle = 1e-9;

/// The normal of the plane that holds the chord from here to where the path ends on the wall.
Vector3 chord_plane_normal(const SurfacePoint &wall, const Vector3 &path) {
  const Vector3 way = wall.tangential_part(path);
  const double angle = std::min(0.5 * wall.turn_along(way), steepest_chord);
  if (!(angle > negligible_angle))
    return wall.normal();
  return std::cos(angle) * wall.normal() + (std::sin(angle) / norm(way)) * way;
}

/// Projecting the forces on the chord, not on the wall, keeps the energy of a parcel that slides in a bowl.
void confine_to_chord_plane(const SurfacePoint &wall, double turned_speed, Flight &flight) {
  const Vector3 normal = chord_plane_normal(wall, flight.segment.path);
  const auto in_plane = [&normal](const Vector3 &vector) { return vector - dot(vector, normal) * normal; };
  Vector3 path = flight.segment.path;
  if (dot(flight.velocity, normal) > 0 || dot(flight.velocity + flight.change, normal) > 0) {
    const double turned = std::clamp(dot(flight.velocity, wall.normal()), 0., turned_speed);
    const double speed = std::hypot(norm(wall.tangential_part(flight.velocity)), turned);
    Vector3 velocity = in_plane(flight.velocity);
    if (norm(velocity) > 0.5 * speed) // else the tilt of the plane, not the motion, gave the direction
      velocity = (speed / norm(velocity)) * velocity;
    path += flight.time_left * (velocity - flight.velocity);
    flight.velocity = velocity;
    flight.support = -std::max(dot(flight.change, normal), 0.) * normal;
    flight.change += flight.support;
  }
  const double approach =
      dot(flight.time_left * flight.velocity + flight.path_per_change() * flight.change, normal);
  flight.segment.path = in_plane(path) + std::min(approach, 0.) * normal;
}

/// `direction` is of unit length, or zero.
void confine_to_line(const Vector3 &direction, Flight &flight) {
  const Vector3 free_change = flight.change - flight.support;
  flight.velocity = dot(flight.velocity, direction) * direction;
  flight.change = dot(free_change, direction) * direction;
  flight.support = flight.change - free_change;
  flight.segment.path = dot(flight.segment.path, direction) * direction;
}

bool heads_into(const Vector3 &normal, const Vector3 &path) {
  return dot(path, normal) > negligible_angle * norm(path);
}

/// Returns the sum of the normals of the walls that hold the flight.
Vector3 confine_to_corner(const Vector3 &normal, Flight &flight) {
  constexpr unsigned most_touches_at_one_place = 8;
  const unsigned n_earlier = std::min(flight.touches_here, 2U);
  bool is_blocked = flight.touches_here >= most_touches_at_one_place;
  for (unsigned earlier = 0; earlier < n_earlier && flight.touches_here < most_touches_at_one_place;
       ++earlier) {
    const Vector3 crease = cross(normal, flight.touched[earlier]);
    if (!heads_into(flight.touched[earlier], flight.segment.path) || norm(crease) < negligible_angle)
      continue;
    is_blocked = true;
    if (n_earlier == 1 ||
        !heads_into(flight.touched[1 - earlier], dot(flight.segment.path, crease) * crease)) {
      confine_to_line(crease / norm(crease), flight);
      return normal + flight.touched[earlier];
    }
  }
  if (is_blocked)
    confine_to_line({}, flight);
  return normal;
}

/// Bounds the work where chords fall short, as in a curved crease: the more often a flight has touched, the
/// more steeply its path must leave.
void lift_after_many_touches(const Vector3 &normal, const Vector3 &sum_of_normals, Flight &flight) {
  constexpr unsigned free_touches = 4;
  if (flight.touches <= free_touches)
    return;
  const double angle = std::min(1e-6 * std::pow(4., flight.touches - free_touches), steepest_chord);
  Vector3 &path = flight.segment.path;
  const double lacking = dot(path, normal) + angle * norm(path);
  if (lacking > 0)
    path -= (lacking / dot(sum_of_normals, normal)) * sum_of_normals;
}

} // namespace

ContactSpeeds::ContactSpeeds(const Flight &flight, const SurfacePoint &wall, const Vector3 &step_change,
                             double duration, double round_off) {
  // Off a convex wall a step lifts the parcel so far that it lands with up to sqrt(2) steps' gain. With very
  // short steps it falls through the walker's tolerance before the wall is noticed.
  const double gain = std::max(dot(step_change, wall.normal()), 0.);
  const double normal_speed = std::max(dot(flight.velocity, wall.normal()), 0.);
  const double pressing = (duration > 0 ? gain / duration : 0) + flight.relaxation_rate * normal_speed;
  from_forces = 1.5 * gain + std::sqrt(8 * pressing * round_off);

  const Vector3 sliding = wall.tangential_part(flight.velocity);
  const double turn_rate = wall.turn_along(sliding);
  const double turn = turn_rate > 0 ? turn_rate * std::max(duration, wall.fits_into_cell(sliding)) : 0;
  from_curvature = norm(sliding) * std::clamp(turn, negligible_angle, steepest_contact);
}

void slide_along(const SurfacePoint &wall, double turned_speed, Flight &flight) {
  confine_to_chord_plane(wall, turned_speed, flight);
  const Vector3 sum_of_normals = confine_to_corner(wall.normal(), flight);
  flight.touched = {wall.normal(), flight.touched[0]};
  ++flight.touches_here;
  ++flight.touches;
  lift_after_many_touches(wall.normal(), sum_of_normals, flight);
}

} // namespace khamsin::internal
