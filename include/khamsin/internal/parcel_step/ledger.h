#pragma once

#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// Momentum in kg m/s and energy in J.
struct Transfer {
  Vector3 momentum{};
  double energy = 0;
};

/// Keeps what each parcel owes the gas: its own loss of momentum and energy, less what came from outside,
/// from walls and from contacts. Only two-way runs have one. Flights amend it by amend_ledger().
class Ledger {
public:
  /// This rank's shares, since it was made, of what neither phase gave to the other. The walls' are in
  /// WallStatistics.
  struct Totals {
    Transfer injected, departed, from_outside;
  };

  /// Adds its columns to `parcels`.
  Ledger(ParticleStore &parcels, const Vector3 &gravity, bool has_outside_forces, bool parcels_may_leave);

  /// The changes of a batch, per mass: of its velocity and whole energy, and the parts of these that the gas
  /// did not give.
  struct Entry {
    Vector3Of<Simd> impulse, outside_impulse;
    Simd energy, outside_work, outside_heat;
  };
  /// `opens` starts the accounts of a flight.
  KHAMSIN_INLINE void book(std::size_t parcel, const Simd &mass, const Entry &entry, bool opens) {
    const auto add = [&](auto column, const auto &value) {
      parcels.set_batch(column, parcel, opens ? value : parcels.get_batch(column, parcel) + value);
    };
    add(accounts.momentum, mass * (entry.outside_impulse - entry.impulse));
    add(accounts.energy, mass * (entry.outside_work + entry.outside_heat - entry.energy));
    if (accounts.outside_work)
      add(*accounts.outside_work, mass * entry.outside_work);
    if (opens && accounts.has_left)
      parcels.set_batch(*accounts.has_left, parcel, Simd(0.));
  }

  /// The parcels from `first` on are new.
  void note_injected(std::size_t first);
  /// After a flight has been paid for: removes the parcels that have left, and regroups.
  void close();
  void commit() { committed = pending; }
  void discard() { pending = committed; }
  const Totals &totals() const { return committed; }

private:
  void add_content(std::size_t parcel, Transfer &sum) const;

  ParticleStore &parcels;
  Vector3 gravity;
  LedgerColumns accounts;
  Totals pending, committed;
};

} // namespace khamsin::internal
