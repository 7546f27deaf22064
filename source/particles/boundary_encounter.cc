#include <khamsin/internal/particles/boundary_encounter.h>

#include <khamsin/internal/particles/wall_contact.h>

namespace khamsin::internal {

ImpactSums BoundaryEncounter::resolve() {
  using Action = ParticleBoundary::Action;
  if (boundary.action == Action::exit) {
    parcels.remove(parcel);
    ++parcels.counts.exited;
  } else if (boundary.action == Action::stick) {
    stick();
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

void BoundaryEncounter::stick() {
  flight.elapse(flight.time_share_to_reach(wall.normal()));
  record_impact();
  sums.heat = sums.kinetic_energy;
  parcels.remove(parcel);
  ++parcels.counts.deposited;
}

void BoundaryEncounter::rebound_or_slide() {
  const Vector3 &normal = wall.normal();
  const ContactSpeeds contact(flight, wall, parcels.get(columns::velocity_change, parcel),
                              parcels[columns::duration][parcel], round_off);
  if (norm(flight.flown) > 100 * round_off + 1e-6 * norm(flight.segment.path))
    flight.touches_here = 0;
  const bool is_impact = elapse_until_arrival(contact.sum());

  const Vector3 arrival = flight.velocity;
  const double planned_work = flight.work_ahead(gravity);
  flight.release();
  if (is_impact)
    rebound();
  // A hop that would end within this step is not resolved.
  if (!is_impact || dot(flight.segment.path, normal) > round_off)
    slide_along(wall, contact.from_curvature, flight);

  // The store holds no spin, so what a model turns into spin is part of the heat.
  sums.heat = 0.5 * parcels.mass(parcel) * dot(arrival - flight.velocity, arrival + flight.velocity);
  parcels[columns::fluid_work][parcel] += flight.work_ahead(gravity) - planned_work;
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
  const Impact impact = record_impact();
  const Rebound result =
      boundary.rebound ? boundary.rebound->rebound(impact) : Rebound::with_restitution(impact, 1, 1);
  flight.kick(result.velocity - impact.velocity);
}

Impact BoundaryEncounter::record_impact() {
  const Impact impact{
      flight.velocity, {}, wall.normal(), parcels[columns::diameter][parcel], parcels.id(parcel)};
  sums.impacts = parcels[columns::weight][parcel];
  sums.mass = parcels.mass(parcel);
  sums.kinetic_energy = 0.5 * sums.mass * dot(impact.velocity, impact.velocity);
  if (boundary.erosion && impact.normal_speed() > 0)
    sums.eroded_volume = sums.mass * boundary.erosion->volume_per_mass(impact);
  return impact;
}

} // namespace khamsin::internal
