#include <khamsin/internal/particles/flight.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// (1 - exp(-z)) / z
double mean_decay(double z) {
  return z > 0 ? -std::expm1(-z) / z : 1;
}

/// (1 - mean_decay(z)) / z
double mean_decay_deficit(double z) {
  if (z > 0.01)
    return (1 - mean_decay(z)) / z;
  return 1. / 2 - z * (1. / 6 - z * (1. / 24 - z * (1. / 120 - z / 720)));
}

/// How much of the velocity's change is made after a share of a flight that lasts z relaxation times.
double share_of_change(double z, double time_share) {
  return time_share * mean_decay(z * time_share) / mean_decay(z);
}

double integrated_share_of_change(double z, double time_share) {
  return time_share * time_share * mean_decay_deficit(z * time_share) / mean_decay(z);
}

} // namespace

void Flight::restart_from(const Vector3 &place, unsigned dim) {
  flown += segment.fraction * segment.path;
  segment.origin = {place[0], place[1], dim == 3 ? place[2] : segment.position()[2]};
  segment.path = (1 - segment.fraction) * segment.path;
  segment.fraction = 0;
}

void Flight::turn(const Matrix3 &rotation) {
  for (Vector3 *vector : {&segment.path, &velocity, &change, &flown, &support})
    *vector = rotation * *vector;
  for (Touch &touch : touched)
    touch = {rotation * touch.normal, rotation * touch.chord_normal};
}

double Flight::chord_share() const {
  const double behind = norm(flown);
  return behind > 0 ? behind / (behind + norm(segment.path)) : 0;
}

double Flight::time_share_to_reach(const Vector3 &normal) const {
  const double distance = dot(flown, normal), whole = distance + dot(segment.path, normal);
  const double bend = dot(change, normal) * time_left, z = relaxation_rate * time_left;
  if (!(whole > 0) || std::abs(bend) <= 1e-14 * whole)
    return chord_share();

  // The distance covered is convex or concave in time, so Newton's method nears the root from one side.
  const double uniform = whole - bend * integrated_share_of_change(z, 1);
  constexpr unsigned most_iterations = 60;
  double share = bend > 0 ? 1 : 0;
  for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
    const double speed = uniform + bend * share_of_change(z, share);
    if (!(speed > 0))
      break;
    const double step = (distance - uniform * share - bend * integrated_share_of_change(z, share)) / speed;
    share = std::clamp(share + step, 0., 1.);
    if (std::abs(step) < 1e-12)
      break;
  }
  return share;
}

Vector3 Flight::velocity_after(double time_share) const {
  return velocity + share_of_change(relaxation_rate * time_left, time_share) * change;
}

void Flight::elapse(double time_share) {
  const double made = share_of_change(relaxation_rate * time_left, time_share);
  velocity += made * change;
  change = (1 - made) * change;
  support = (1 - made) * support;
  time_left *= 1 - time_share;
  flown = {};
}

void Flight::kick(const Vector3 &jump) {
  const double z = relaxation_rate * time_left, mean = mean_decay(z);
  velocity += jump;
  change -= (z * mean) * jump;
  segment.path += (time_left * mean) * jump;
}

void Flight::release() {
  change -= support;
  segment.path -= path_per_change() * support;
  support = {};
}

double Flight::path_per_change() const {
  return time_left * integrated_share_of_change(relaxation_rate * time_left, 1);
}

double Flight::work_ahead(const Vector3 &gravity) const {
  return dot(velocity + 0.5 * change, change - time_left * gravity);
}

} // namespace khamsin::internal
