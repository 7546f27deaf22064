#include <khamsin/internal/particles/tracking/flight.h>

#include <khamsin/internal/particles/tracking/propagator.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// What a flight of z relaxation times has made after a share of its time: of the velocity's change, and of
/// that change's integral over the time's share.
Propagator<double>::Solution<double> progress(double z, double time_share) {
  const auto made = Propagator<double>::exponential(z * time_share)
                        .solve(time_share / Propagator<double>::exponential(z).first);
  return {made.change, time_share * made.mean};
}

} // namespace

void Flight::restart_from(const Vector3 &place, unsigned dim) {
  flown += segment.fraction * segment.path;
  segment.origin = {place[0], place[1], dim == 3 ? place[2] : segment.position()[2]};
  segment.path = (1 - segment.fraction) * segment.path;
  segment.fraction = 0;
}

void Flight::turn(const Matrix3 &rotation) {
  for (Vector3 *vector : {&segment.path, &velocity, &change, &outside_acceleration, &flown, &support})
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
  const double uniform = whole - bend * progress(z, 1).mean;
  constexpr unsigned most_iterations = 60;
  double share = bend > 0 ? 1 : 0;
  for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
    const auto made = progress(z, share);
    const double speed = uniform + bend * made.change;
    if (!(speed > 0))
      break;
    const double step = (distance - uniform * share - bend * made.mean) / speed;
    share = std::clamp(share + step, 0., 1.);
    if (std::abs(step) < 1e-12)
      break;
  }
  return share;
}

Vector3 Flight::velocity_after(double time_share) const {
  return velocity + progress(relaxation_rate * time_left, time_share).change * change;
}

void Flight::elapse(double time_share) {
  const double made = progress(relaxation_rate * time_left, time_share).change;
  velocity += made * change;
  change = (1 - made) * change;
  support = (1 - made) * support;
  time_left *= 1 - time_share;
  flown = {};
}

void Flight::kick(const Vector3 &jump) {
  const auto weights = Propagator<double>::exponential(relaxation_rate * time_left);
  // The parcel takes its own gas along, so only that gas's share of the jump is worn down.
  const auto worn = weights.solve(weights.z / (1 + gas_loading));
  velocity += jump;
  change -= worn.change * jump;
  segment.path += (time_left * (1 - worn.mean)) * jump;
}

void Flight::release() {
  change -= support;
  segment.path -= path_per_change() * support;
  support = {};
}

double Flight::path_per_change() const {
  return time_left * progress(relaxation_rate * time_left, 1).mean;
}

// `support` is a change that drag has already worn down, so for a fine particle it is far less than the
// weight. But a wall carries at least the whole outside force, or the gas would feel a fall that never
// happens.
Flight::Outlook Flight::outlook() const {
  const Vector3 outside = time_left * outside_acceleration;
  Vector3 impulse = change - outside;
  if (const double size = norm(support); size > 0)
    impulse -= std::max(1., -dot(outside, support / size) / size) * support;
  const Vector3 mean_velocity = velocity + 0.5 * change;
  return {impulse, dot(mean_velocity, impulse), dot(mean_velocity, change - impulse)};
}

void amend_ledger(ParticleStore &parcels, std::size_t parcel, const Flight::Outlook &before,
                  const Flight::Outlook &after) {
  const std::optional<LedgerColumns> &ledger = parcels.flight_columns.ledger;
  if (!ledger)
    return;
  const double mass = parcels.mass(parcel);
  parcels.set(ledger->momentum, parcel,
              parcels.get(ledger->momentum, parcel) - mass * (after.fluid_impulse - before.fluid_impulse));
  parcels[ledger->energy][parcel] -= mass * (after.fluid_work - before.fluid_work);
  if (ledger->outside_work)
    parcels[*ledger->outside_work][parcel] += mass * (after.outside_work - before.outside_work);
}

} // namespace khamsin::internal
