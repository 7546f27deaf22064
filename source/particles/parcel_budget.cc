#include <khamsin/internal/particles/parcel_budget.h>

#include <khamsin/internal/particles/particle_store.h>

#include <fmt/core.h>
#include <unistd.h>

#include <fstream>

namespace khamsin::internal {
namespace {

double memory_of_machine() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char *container_limit :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(container_limit) >> limit)
      bytes = std::min(bytes, limit);
  return bytes;
}

void require_parcel_memory(double n_parcels, const ParticleStore &store, double available, const char *place,
                           const Origin &origin) {
  // A step keeps a copy of the lasting columns, to fall back on.
  constexpr double with_copy = 1.6, gigabyte = 1e9;
  const double needed = n_parcels * with_copy * static_cast<double>(store.record_size() * sizeof(double));
  if (!(needed <= available))
    origin.fail(
        fmt::format("{:.3g} parcels {} need {:.3g} GB of memory, and there are {:.3g} GB. Ask for fewer "
                    "parcels, each of which then stands for more particles, or use more machines.",
                    n_parcels, place, needed / gigabyte, available / gigabyte));
}

} // namespace

ParcelBudget::ParcelBudget(const Communicator &communicator) : machine_bytes(memory_of_machine()) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  total_bytes = communicator.sum(Communicator(machine).is_root() ? machine_bytes : 0.);
  MPI_Comm_free(&machine);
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
