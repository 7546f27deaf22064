#pragma once

#include <khamsin/internal/particles/injector.h>
#include <khamsin/internal/particles/tracker.h>
#include <khamsin/internal/time/parcel_integrator.h>

namespace khamsin::internal {

/// The parcels' share of a step, in two halves so that the gas can move in between. All collective.
class ParcelFlight {
public:
  ParcelFlight(const Communicator &ranks, ParticleStore &parcels, std::vector<Injector> &injectors,
               ParcelIntegrator &integrator, Tracker &tracker, WallStatistics &walls);

  const ParticleStore &parcels() const { return store; }

  /// This rank's share of the collisions in accepted steps.
  std::uint64_t n_collisions() const { return collisions; }

  void list_state(StateList &list);

  /// Makes the step that follows one that roll_back() can undo.
  void save();
  void roll_back();
  void commit() { walls.commit(); }

  void inject(double time, double step);
  /// Returns the largest rate times step on this rank.
  double predict(const NodalField &fluid_at_start, const ParcelAmounts &amounts) {
    return integrator.predict(fluid_at_start, amounts);
  }
  void move() { tracker.move(store, walls); }
  void correct(const NodalField &fluid_at_end, const ParcelAmounts &amounts) {
    integrator.correct(fluid_at_end, amounts);
  }

private:
  Communicator ranks;
  ParticleStore &store;
  std::vector<Injector> &injectors;
  ParcelIntegrator &integrator;
  Tracker &tracker;
  WallStatistics &walls;
  std::optional<ParticleStore> saved;
  std::uint64_t collisions = 0;
};

} // namespace khamsin::internal
