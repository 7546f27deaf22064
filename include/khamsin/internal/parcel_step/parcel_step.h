#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/collisions/pair_physics.h>
#include <khamsin/internal/parcel_step/feedback.h>
#include <khamsin/internal/parcel_step/force_sweep.h>
#include <khamsin/internal/parcel_step/local_loading.h>
#include <khamsin/internal/parcel_step/parcel_integrator.h>
#include <khamsin/internal/particles/seeding/injector.h>
#include <khamsin/internal/particles/store/snapshot.h>

namespace khamsin::internal {

/// The parts of a case that a flight of the parcels uses.
struct ParcelParts {
  const DgSpace &space;
  ParticleStore &parcels;
  std::vector<Injector> &injectors;
  Tracker &tracker;
  WallStatistics &walls;
  PairPhysics &pairs;
  HeatSources &heat_sources;
  Timers &timers;
};

struct ParcelStepSettings {
  ParcelScheme scheme;
  ForceNeeds needs;
  Vector3 gravity;
  double gas_specific_heat;
  bool gas_responds; ///< within a step
  bool parcels_may_leave = false;
  std::vector<bool> is_solid{}; ///< for the gas, by boundary
};

/// The parcels' share of a step, in every time scheme; docs/parcel_step.md derives it. A scheme offers the
/// gas at the start of a flight and at its end, and takes the exchange from feedback(). All is collective.
class ParcelStep {
public:
  /// Adds its columns to the empty store. `projector` is null in one-way runs.
  ParcelStep(const ParcelParts &parts, const ParcelStepSettings &settings, std::unique_ptr<ForceSweep> sweep,
             Projector *projector);

  /// Makes the flights that follow ones that roll_back() can undo.
  void save();
  void roll_back();
  void commit();

  /// Injects and predicts, and pays the gas in advance. `gas_step` spans this flight and the others that the
  /// gas takes in one step. Returns false if the exchange has turned out stiff: the step must then be rolled
  /// back, and can be taken again as it was.
  bool depart(double time, double duration, const NodalField &gas, double gas_step);
  /// Moves and corrects, and pays the rest. `gas` has had the advance.
  void arrive(const NodalField &gas);

  /// Whether the step since save() treats the exchange as stiff.
  bool is_stiff() const { return treats_as_stiff; }
  /// Whether the latest flight's exchange is beyond what is stable without that treatment.
  bool is_unstable() const;
  /// Null in one-way runs.
  const Feedback *feedback() const { return payments ? &*payments : nullptr; }
  const Ledger *ledger() const { return accounts ? &*accounts : nullptr; }
  const ParticleStore &parcels() const { return parts.parcels; }

  /// Throws InputError if a force is not finite on the present parcels.
  void try_forces(const NodalField &gas, double time);
  void list_state(StateList &list);

  /// Collective; given the middle of the flight.
  std::function<void(double time)> before_injection;
  std::uint64_t n_flights = 0; ///< so far

private:
  friend class ImplicitFlight;

  void begin(double time, double duration);
  void measure_loading(const NodalField &gas, double gas_step);
  void predict(std::size_t parcel, const Forcing<Simd> &forcing, const Vector3Of<Simd> &gas_acceleration,
               double gas_step);
  /// Returns whether the flight stands.
  bool pay_in_advance(const NodalField &gas);
  void move();
  void finish();

  ParcelParts parts;
  Vector3 gravity;
  bool gas_responds;
  std::unique_ptr<ForceSweep> sweep;
  Projector *projector;
  std::optional<Ledger> accounts;
  std::optional<Feedback> payments;
  std::optional<LocalLoading> loading;
  ParcelIntegrator integrator;

  double flight_start = 0, flight_duration = 0;
  double stiffness = 0; ///< the largest in the latest flight
  bool treats_as_stiff = false;
  Snapshot snapshot;
  /// With their values at the step's start, since some count before commit().
  std::vector<std::pair<std::uint64_t *, std::uint64_t>> counters;
};

} // namespace khamsin::internal
