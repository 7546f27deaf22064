#include <khamsin/internal/particles/walls/boundary_encounter.h>

#include <khamsin/internal/particles/walls/impact_random_numbers.h>
#include <khamsin/internal/particles/walls/rigid_shape.h>
#include <khamsin/internal/particles/walls/wall_contact.h>

namespace khamsin::internal {
namespace {

/// Without a count of its rebounds, a parcel would get the same numbers at each.
class ForbiddenRandomNumbers final : public plugin::RandomNumbers {
public:
  explicit ForbiddenRandomNumbers(const Origin &model) : model(model) {}

  double uniform() override {
    model.fail("The model draws random numbers. Only a rebound model may, and its declare() must set "
               "random_numbers.");
  }
  double normal() override { return uniform(); }

private:
  const Origin &model;
};

} // namespace

ImpactSums BoundaryEncounter::resolve() {
  using Action = ParticleBoundary::Action;
  if (boundary.action == Action::exit) {
    leave(Flight::Fate::exited);
  } else if (boundary.action == Action::stick) {
    leave(Flight::Fate::deposited);
  } else if (boundary.action == Action::mirror && has_exact_image()) {
    mirror();
  } else {
    rebound_or_slide();
  }
  return sums;
}

bool BoundaryEncounter::has_exact_image() const {
  return std::abs(dot(gravity, wall.normal())) <= 1e-9 * norm(gravity) &&
         norm(wall.turn_along(wall.tangential_part(flight.segment.path))) < 1e-6;
}

void BoundaryEncounter::mirror() {
  const Matrix3 reflection = Isometry::mirror({}, wall.normal()).linear;
  flight.turn(reflection);
  parcels.turn(parcel, reflection);
}

Vector3 BoundaryEncounter::wall_velocity() const {
  if (!boundary.velocity)
    return {};
  return wall.tangential_part(boundary.velocity.vector(wall.position(), end_time - flight.time_left));
}

void BoundaryEncounter::leave(Flight::Fate fate) {
  flight.elapse(flight.time_share_to_reach(wall.normal()));
  if (fate == Flight::Fate::deposited) {
    sums.impulse = parcels.mass(parcel) * record_impact().velocity;
    sums.heat = sums.kinetic_energy;
  }
  amend_ledger(parcels, parcel, flight.outlook(), {});
  double &duration = parcels[columns::duration][parcel];
  duration = std::max(duration - flight.time_left, 0.);
  parcels[columns::impacts][parcel] += 1;
  flight.fate = fate;
  flight.change = flight.segment.path = {};
}

void BoundaryEncounter::rebound_or_slide() {
  const Vector3 &normal = wall.normal();
  const ContactSpeeds contact(flight, wall, parcels.get(columns::velocity_change, parcel),
                              parcels[columns::duration][parcel], round_off);
  if (norm(flight.flown) > 100 * round_off + 1e-6 * norm(flight.segment.path))
    flight.touches_here = 0;
  const bool is_impact = elapse_until_arrival(contact.sum());

  const Vector3 arrival = flight.velocity;
  const Flight::Outlook planned = flight.outlook();
  flight.release();
  if (is_impact)
    rebound();
  // A hop that would end within this step is not resolved.
  if (!is_impact || dot(flight.segment.path, normal) > round_off)
    slide_along(wall, contact.from_curvature, flight);

  sums.impulse = parcels.mass(parcel) * (arrival - flight.velocity);
  sums.heat += dot(sums.impulse, 0.5 * (arrival + flight.velocity) - wall_velocity());
  amend_ledger(parcels, parcel, planned, flight.outlook());
  parcels[columns::impacts][parcel] += 1;
}

bool BoundaryEncounter::elapse_until_arrival(double contact_speed) {
  const Vector3 &normal = wall.normal();
  const bool never_left =
      dot(flight.flown, normal) <= round_off && dot(flight.velocity + flight.change, normal) <= contact_speed;
  const double share = never_left ? flight.chord_share() : flight.time_share_to_reach(normal);
  const bool is_impact = dot(flight.velocity_after(share), normal) > contact_speed;
  // The time of a shallow hop says little of the way gone along the wall, which the next wall depends on.
  flight.elapse(is_impact || never_left ? share
                                        : flight.time_share_to_reach(flight.flown + flight.segment.path));
  return is_impact;
}

void BoundaryEncounter::rebound() {
  plugin::ParticleImpact impact = record_impact();
  const std::optional<ScalarColumn> count = parcels.rebound_count();
  ImpactRandomNumbers random(boundary.seed, parcels.id(parcel),
                             count ? static_cast<std::uint64_t>(parcels[*count][parcel]) : 0);
  ForbiddenRandomNumbers forbidden(boundary.rebound.origin);
  impact.random = &forbidden;
  if (boundary.traits.random_numbers || impact.shape != nullptr)
    impact.random = &random;
  const plugin::ReboundMotion motion = boundary.motion_after(impact);
  flight.kick(motion.velocity - impact.velocity);
  if (parcels.spin() && boundary.traits.changes_spin)
    change_spin(impact.spin, motion.spin);
  if (count)
    parcels[*count][parcel] += 1;
}

Vector3 BoundaryEncounter::spin_on_arrival() const {
  const std::optional<VectorColumn> spin = parcels.spin();
  if (!spin)
    return {};
  const std::optional<SpinRelaxation> torque = parcels.flight_columns.spin_relaxation;
  if (!torque || parcels[columns::impacts][parcel] > 0) // the gap is that before the first impact
    return parcels.get(*spin, parcel);
  const double rate = parcels[torque->rate][parcel];
  const double time_flown = std::max(parcels[columns::duration][parcel] - flight.time_left, 0.);
  const double share_to_come = -std::exp(-rate * time_flown) * std::expm1(-rate * flight.time_left);
  return parcels.get(*spin, parcel) - share_to_come * parcels.get(torque->gap, parcel);
}

void BoundaryEncounter::change_spin(const Vector3 &arrival, const Vector3 &departure) {
  const VectorColumn spin = parcels.spin().value();
  const std::optional<SpinRelaxation> torque = parcels.flight_columns.spin_relaxation;
  const double lasting_share = torque ? std::exp(-parcels[torque->rate][parcel] * flight.time_left) : 1;
  const Vector3 planned = parcels.get(spin, parcel), end = planned + lasting_share * (departure - arrival);
  parcels.set(spin, parcel, end);

  const double half_inertia = 0.5 * sphere_inertia(parcels[columns::diameter][parcel]);
  const double loss = half_inertia * dot(arrival - departure, arrival + departure);
  sums.heat += parcels.mass(parcel) * loss;
  amend_ledger(parcels, parcel, {}, {{}, half_inertia * dot(end - planned, end + planned) + loss, 0});
}

plugin::ParticleImpact BoundaryEncounter::record_impact() {
  const Material &material = parcels.material(parcel);
  plugin::ParticleImpact impact{flight.velocity - wall_velocity(),
                                spin_on_arrival(),
                                wall.normal(),
                                parcels[columns::diameter][parcel],
                                material.shape.get(),
                                nullptr,
                                wall.position(),
                                end_time - flight.time_left,
                                parcels[columns::temperature][parcel],
                                material.density};
  sums.impacts = parcels[columns::weight][parcel];
  sums.mass = parcels.mass(parcel);
  sums.kinetic_energy = 0.5 * sums.mass *
                        (dot(impact.velocity, impact.velocity) +
                         sphere_inertia(impact.diameter) * dot(impact.spin, impact.spin));
  if (boundary.erosion && impact.normal_speed() > 0) {
    ForbiddenRandomNumbers forbidden(boundary.erosion.origin);
    impact.random = &forbidden;
    sums.eroded_volume = sums.mass * boundary.eroded_volume_per_mass(impact);
    impact.random = nullptr;
  }
  return impact;
}

} // namespace khamsin::internal
