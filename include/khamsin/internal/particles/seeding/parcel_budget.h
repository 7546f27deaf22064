#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/origin.h>

namespace khamsin::internal {

class ParticleStore;

/// Refuses numbers of parcels that the machines cannot hold, before they are allocated. It counts the
/// parcels alone, so what it lets pass may still not fit beside a large mesh.
class ParcelBudget {
public:
  /// Collective.
  explicit ParcelBudget(const Communicator &communicator);

  bool has_room_in_total(double n_parcels, const ParticleStore &store) const;
  /// Throws InputError if the ranks together have no room for this many parcels like those of `store`.
  void require_in_total(double n_parcels, const ParticleStore &store, const Origin &origin) const;
  /// Likewise if this rank has no room to add them to `store`, even with its machine to itself.
  void require_on_rank(double n_more_parcels, const ParticleStore &store, const Origin &origin) const;

private:
  double machine_bytes = 0;
  double total_bytes = 0;
};

} // namespace khamsin::internal
