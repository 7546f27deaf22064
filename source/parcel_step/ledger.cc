#include <khamsin/internal/parcel_step/ledger.h>

namespace khamsin::internal {

Ledger::Ledger(ParticleStore &parcels, const Vector3 &gravity, bool has_outside_forces,
               bool parcels_may_leave)
    : parcels(parcels),
      gravity(gravity), accounts{parcels.add_vector("owed_momentum", ParticleStore::Lifetime::step),
                                 parcels.add_scalar("owed_energy", ParticleStore::Lifetime::step)} {
  if (has_outside_forces || norm(gravity) > 0)
    accounts.outside_work = parcels.add_scalar("outside_work", ParticleStore::Lifetime::step);
  if (parcels_may_leave)
    accounts.has_left = parcels.add_scalar("has_left", ParticleStore::Lifetime::step);
  parcels.flight_columns.ledger = accounts;
}

void Ledger::add_content(std::size_t parcel, Transfer &sum) const {
  const Vector3 velocity = parcels.get(columns::velocity, parcel);
  const Vector3 spin = parcels.spin() ? parcels.get(parcels.spin().value(), parcel) : Vector3{};
  const double mass = parcels.mass(parcel), inertia = sphere_inertia(parcels[columns::diameter][parcel]);
  sum.momentum += mass * velocity;
  sum.energy += mass * (0.5 * (dot(velocity, velocity) + inertia * dot(spin, spin)) +
                        parcels.material(parcel).thermal_energy(parcels[columns::temperature][parcel]));
}

void Ledger::note_injected(std::size_t first) {
  for (std::size_t parcel = first; parcel < parcels.size(); ++parcel)
    add_content(parcel, pending.injected);
}

void Ledger::close() {
  if (const std::optional<ScalarColumn> work = accounts.outside_work)
    for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
      pending.from_outside.momentum += parcels.mass(parcel) * parcels[columns::duration][parcel] *
                                       parcels.outside_acceleration(parcel, gravity);
      pending.from_outside.energy += parcels[*work][parcel];
    }
  if (!accounts.has_left)
    return;

  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
    if (parcels.has_left(parcel)) {
      add_content(parcel, pending.departed);
      parcels.remove(parcel);
    }
  parcels.regroup(ParticleStore::Lifetime::step);
}

} // namespace khamsin::internal
