#include <khamsin/internal/particles/seeding/parcel_budget.h>

#include <khamsin/internal/input/memory_room.h>
#include <khamsin/internal/particles/store/particle_store.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

double bytes_of_parcels(double n_parcels, const ParticleStore &store) {
  constexpr double with_copy = 1.6; // a step keeps a copy of the lasting columns, to fall back on
  return n_parcels * with_copy * static_cast<double>(store.record_size() * sizeof(double));
}

void require_parcel_memory(double n_parcels, const ParticleStore &store, double available, const char *place,
                           const Origin &origin) {
  constexpr double gigabyte = 1e9;
  const double needed = bytes_of_parcels(n_parcels, store);
  if (!(needed <= available))
    origin.fail(
        fmt::format("{:.3g} parcels {} need {:.3g} GB of memory, and there are {:.3g} GB. Ask for fewer "
                    "parcels, each of which then stands for more particles, or use more machines.",
                    n_parcels, place, needed / gigabyte, available / gigabyte));
}

} // namespace

ParcelBudget::ParcelBudget(const Communicator &communicator) {
  const MemoryRoom room(communicator);
  machine_bytes = room.alone();
  total_bytes = room.per_rank() * communicator.size();
}

bool ParcelBudget::has_room_in_total(double n_parcels, const ParticleStore &store) const {
  return bytes_of_parcels(n_parcels, store) <= total_bytes;
}

void ParcelBudget::require_in_total(double n_parcels, const ParticleStore &store,
                                    const Origin &origin) const {
  require_parcel_memory(n_parcels, store, total_bytes, "in all", origin);
}

void ParcelBudget::require_on_rank(double n_more_parcels, const ParticleStore &store,
                                   const Origin &origin) const {
  const double n_parcels = static_cast<double>(store.size()) + n_more_parcels;
  require_parcel_memory(n_parcels, store, machine_bytes, "on one rank", origin);
  constexpr double most_on_rank = 4e9; // the store's indices have 32 bits
  if (n_parcels > most_on_rank)
    origin.fail(fmt::format("One rank would hold {:.3g} parcels, and the limit is {:.3g}. Use more ranks.",
                            n_parcels, most_on_rank));
}

} // namespace khamsin::internal
