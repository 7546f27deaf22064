#include <khamsin/internal/time/parcel_flight.h>

#include <khamsin/internal/mesh/state_list.h>

namespace khamsin::internal {

ParcelFlight::ParcelFlight(const Communicator &ranks, ParticleStore &parcels,
                           std::vector<Injector> &injectors, ParcelIntegrator &integrator, Tracker &tracker,
                           WallStatistics &walls)
    : ranks(ranks), store(parcels), injectors(injectors), integrator(integrator), tracker(tracker),
      walls(walls) {}

void ParcelFlight::list_state(StateList &list) {
  list.add_share("collisions", collisions);
  walls.list_state(list);
  tracker.list_state(list);
}

void ParcelFlight::save() {
  if (!saved)
    saved = store.make_snapshot_space();
  saved->copy_from(store);
}

void ParcelFlight::roll_back() {
  if (saved)
    store.copy_from(*saved);
  walls.discard();
}

void ParcelFlight::inject(double time, double step) {
  std::fill_n(store[columns::duration], store.size(), step);
  if (injectors.empty())
    return;
  const auto inject_all = [&] {
    for (Injector &injector : injectors)
      injector.inject(store, time, step);
  };
  ranks.collectively(std::cref(inject_all));
  store.regroup(ParticleStore::Lifetime::step);
}

} // namespace khamsin::internal
