#include <khamsin/internal/particles/walls/wall_contact.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

// A concave wall is followed by chords, at no more than the first angle to it. They end at twice that at
// most, below the second.
constexpr double steepest_chord = 0.004;
constexpr double steepest_contact = 0.01;
/// Angles below this are noise in the normal.
constexpr double negligible_angle = 1e-9;

/// Chords fall short where a bend tightens, or a crease bends. Steepening them with every touch bounds the
/// work.
double least_chord_angle(const Flight &flight) {
  constexpr unsigned free_touches = 4;
  return flight.touches < free_touches
             ? 0
             : std::min(1e-6 * std::pow(4., flight.touches - free_touches), steepest_chord);
}

/// The plane that holds the chord from here to where a path ends on the wall.
struct ChordPlane {
  ChordPlane(const SurfacePoint &wall, const Flight &flight) : normal(wall.normal()) {
    const Vector3 way = wall.tangential_part(flight.segment.path), turn = wall.turn_along(way);
    if (!(norm(turn) * wall.fits_into_cell(way) > negligible_angle && dot(turn, way) > 0))
      return;
    const double angle = std::clamp(0.5 * norm(turn), least_chord_angle(flight), steepest_chord);
    bend_on_wall = turn / norm(turn);
    bend_in_plane = std::cos(angle) * bend_on_wall - std::sin(angle) * wall.normal();
    normal = std::cos(angle) * wall.normal() + std::sin(angle) * bend_on_wall;
  }

  Vector3 normal;
  /// The direction in which a concave wall bends, before and after tilting. Zero for other walls.
  Vector3 bend_on_wall{};
  Vector3 bend_in_plane{};
};

/// Projecting the forces on the chord, not on the wall, keeps the energy of a parcel that slides in a bowl.
void confine_to_plane(const SurfacePoint &wall, const ChordPlane &plane, double turned_speed,
                      Flight &flight) {
  const Vector3 &normal = plane.normal;
  const auto in_plane = [&normal](const Vector3 &vector) { return vector - dot(vector, normal) * normal; };
  Vector3 path = flight.segment.path;
  if (dot(flight.velocity, normal) > 0 || dot(flight.velocity + flight.change, normal) > 0) {
    Vector3 velocity = in_plane(flight.velocity);
    if (const double round_the_bend = dot(flight.velocity, plane.bend_on_wall); round_the_bend > 0) {
      const double turned = std::clamp(dot(flight.velocity, wall.normal()), 0., turned_speed);
      velocity +=
          (std::hypot(round_the_bend, turned) - dot(velocity, plane.bend_in_plane)) * plane.bend_in_plane;
    }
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

/// The unit vector along the crease between two walls that goes with `path`, tilted to clear both chord
/// planes.
Vector3 crease_direction(const Flight::Touch &first, const Flight::Touch &second, const Vector3 &path) {
  Vector3 direction = cross(first.normal, second.normal);
  direction = direction / std::copysign(norm(direction), dot(direction, path));
  const Vector3 outwards = first.normal + second.normal;
  for (const Vector3 &normal : {first.chord_normal, second.chord_normal})
    if (dot(direction, normal) > negligible_angle && dot(outwards, normal) > 0)
      direction -= (dot(direction, normal) / dot(outwards, normal)) * outwards;
  return direction / norm(direction);
}

void confine_to_crease(const Flight::Touch &first, const Flight::Touch &second, const Vector3 &crease,
                       Flight &flight) {
  confine_to_line(crease, flight);
  const Vector3 outwards = first.normal + second.normal;
  Vector3 &path = flight.segment.path;
  const double lacking =
      std::max(dot(path, first.normal), dot(path, second.normal)) + least_chord_angle(flight) * norm(path);
  if (lacking > 0)
    path -= (lacking / dot(outwards, first.normal)) * outwards;
}

void confine_to_corner(const Flight::Touch &touch, Flight &flight) {
  constexpr unsigned most_touches_at_one_place = 8;
  if (flight.touches_here >= most_touches_at_one_place)
    return confine_to_line({}, flight);
  const unsigned n_earlier = std::min(flight.touches_here, 2U);
  bool is_blocked = false;
  for (unsigned earlier = 0; earlier < n_earlier; ++earlier) {
    const Flight::Touch &other = flight.touched[earlier];
    if (!heads_into(other.normal, flight.segment.path) ||
        norm(cross(touch.normal, other.normal)) < negligible_angle)
      continue;
    is_blocked = true;
    const Vector3 crease = crease_direction(touch, other, flight.segment.path);
    if (n_earlier == 1 || !heads_into(flight.touched[1 - earlier].normal, crease))
      return confine_to_crease(touch, other, crease, flight);
  }
  if (is_blocked)
    confine_to_line({}, flight);
}

} // namespace

ContactSpeeds::ContactSpeeds(const Flight &flight, const SurfacePoint &wall, const Vector3 &step_change,
                             double duration, double round_off) {
  // Off a convex wall a step lifts the parcel so far that it lands with up to sqrt(2) steps' gain. With very
  // short steps it falls through the walker's tolerance before the wall is noticed.
  // In a sharp corner it is the other wall's support that presses the parcel on this one.
  const double gain =
      std::max({dot(step_change, wall.normal()), dot(step_change + flight.support, wall.normal()), 0.});
  const double normal_speed = std::max(dot(flight.velocity, wall.normal()), 0.);
  const double pressing =
      (duration > 0 ? norm(step_change) / duration : 0) + flight.relaxation_rate * normal_speed;
  from_forces = 1.5 * gain + std::sqrt(8 * pressing * round_off);

  const Vector3 sliding = wall.tangential_part(flight.velocity);
  from_curvature = negligible_angle * norm(sliding);
  // The last step may have been longer than this one, but seldom longer than a cell.
  if (const Vector3 turn_rate = wall.turn_along(sliding); dot(turn_rate, sliding) > 0) {
    const double time = std::max(duration, wall.fits_into_cell(sliding));
    from_curvature += dot(turn_rate, sliding) * std::min(time, steepest_contact / norm(turn_rate));
  }
}

void slide_along(const SurfacePoint &wall, double turned_speed, Flight &flight) {
  const ChordPlane plane(wall, flight);
  const Flight::Touch touch{wall.normal(), plane.normal};
  confine_to_plane(wall, plane, turned_speed, flight);
  confine_to_corner(touch, flight);
  flight.touched = {touch, flight.touched[0]};
  ++flight.touches_here;
  ++flight.touches;
}

} // namespace khamsin::internal
