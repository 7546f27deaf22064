#pragma once

#include <khamsin/internal/collisions/pair_physics.h>
#include <khamsin/internal/particles/compact_snapshot.h>
#include <khamsin/internal/particles/injector.h>
#include <khamsin/internal/particles/tracker.h>
#include <khamsin/internal/time/parcel_integrator.h>

namespace khamsin::internal {

/// The parcels' share of a step, in two halves so that the gas can move in between. All collective.
class ParcelFlight {
public:
  ParcelFlight(const Communicator &ranks, ParticleStore &parcels, std::vector<Injector> &injectors,
               ParcelIntegrator &integrator, Tracker &tracker, WallStatistics &walls, PairPhysics &pairs);

  const ParticleStore &parcels() const { return store; }

  /// This rank's share of the collisions in accepted steps.
  const CollisionTally &tally() const { return pairs.tally(); }
  std::uint64_t n_collisions() const { return tally().collisions; }
  /// Null if there is none.
  NearField *near_field() const { return pairs.near_field(); }

  void list_state(StateList &list);

  /// Makes the step that follows one that roll_back() can undo.
  void save();
  /// The same in less memory, but not to the last bit; see CompactSnapshot. A run uses only one of the two.
  void save_compactly(const Mesh &mesh);
  void roll_back();
  void commit();

  /// Called by inject() on all ranks together, with the middle of the step.
  std::function<void(double time)> before_injection;
  void inject(double time, double step);
  /// Starts with half of the near field's impulse. Returns the largest rate times step on this rank.
  double predict(const NodalField &fluid_at_start, const ParcelAmounts &amounts);
  /// Tracks the parcels, with the contacts of hard spheres on the way.
  void move() { pairs.move(walls); }
  /// Ends with the other half of the near field's impulse, and with sample_collisions().
  void correct(const NodalField &fluid_at_end, const ParcelAmounts &amounts);
  /// See ParcelIntegrator.
  ParcelAmounts lend_columns() const { return integrator.lend_columns(); }
  void reclaim_columns() { integrator.reclaim_columns(); }
  /// Those of DSMC.
  void sample_collisions() { pairs.sample_collisions(); }

private:
  void save_counters();

  Communicator ranks;
  ParticleStore &store;
  std::vector<Injector> &injectors;
  ParcelIntegrator &integrator;
  Tracker &tracker;
  WallStatistics &walls;
  PairPhysics &pairs;
  std::optional<ParticleStore> saved;
  std::optional<CompactSnapshot> saved_compactly;
  /// With their values at the step's start, since some count before commit().
  std::vector<std::pair<std::uint64_t *, std::uint64_t>> counters;
};

} // namespace khamsin::internal
