#include <khamsin/internal/time/parcel_flight.h>

#include <khamsin/internal/mesh/state_list.h>
#include <khamsin/internal/particles/extra_forces.h>

namespace khamsin::internal {

ParcelFlight::ParcelFlight(const Communicator &ranks, ParticleStore &parcels,
                           std::vector<Injector> &injectors, ParcelIntegrator &integrator, Tracker &tracker,
                           WallStatistics &walls, PairPhysics &pairs)
    : ranks(ranks), store(parcels), injectors(injectors), integrator(integrator), tracker(tracker),
      walls(walls), pairs(pairs) {}

void ParcelFlight::list_state(StateList &list) {
  pairs.list_state(list);
  walls.list_state(list);
  tracker.list_state(list);
  integrator.list_state(list);
}

void ParcelFlight::save_counters() {
  if (counters.empty()) {
    StateList list;
    list_state(list);
    for (const auto &entry : list.count_shares)
      counters.emplace_back(entry.second, 0);
  }
  for (auto &[counter, value] : counters)
    value = *counter;
}

void ParcelFlight::save() {
  save_counters();
  if (!saved)
    saved = store.make_snapshot_space();
  saved->copy_from(store);
}

void ParcelFlight::save_compactly(const Mesh &mesh) {
  save_counters();
  if (!saved_compactly)
    saved_compactly.emplace(mesh);
  saved_compactly->save(store);
}

void ParcelFlight::roll_back() {
  if (saved_compactly)
    saved_compactly->restore(store);
  if (saved)
    store.copy_from(*saved);
  for (const auto &[counter, value] : counters)
    *counter = value;
  walls.discard();
  pairs.discard();
}

void ParcelFlight::commit() {
  if (ExtraForces *forces = integrator.extra_forces())
    forces->raise_any_error(ranks);
  walls.commit();
  integrator.commit();
  pairs.commit();
}

void ParcelFlight::inject(double time, double step) {
  pairs.begin_step(step);
  if (ExtraForces *forces = integrator.extra_forces())
    forces->start_step(time, step);
  std::fill_n(store[columns::duration], store.size(), step);
  if (injectors.empty())
    return;
  if (before_injection)
    before_injection(time + 0.5 * step);
  const auto inject_all = [&] {
    for (Injector &injector : injectors)
      injector.inject(store, time, step);
  };
  ranks.collectively(std::cref(inject_all));
  store.regroup(ParticleStore::Lifetime::step);
}

double ParcelFlight::predict(const NodalField &fluid_at_start, const ParcelAmounts &amounts) {
  pairs.kick_by_near_field();
  const double stiffness = integrator.predict(fluid_at_start, amounts);
  if (const ExtraForces *forces = integrator.extra_forces())
    forces->withhold_reaction(store, 1, amounts);
  return stiffness;
}

void ParcelFlight::correct(const NodalField &fluid_at_end, const ParcelAmounts &amounts) {
  ExtraForces *const forces = integrator.extra_forces();
  if (forces != nullptr)
    forces->reach_step_end();
  integrator.correct(fluid_at_end, amounts);
  if (forces != nullptr)
    forces->withhold_reaction(store, 0.5, amounts);
  pairs.update_near_field();
  pairs.kick_by_near_field();
  sample_collisions();
}

} // namespace khamsin::internal
