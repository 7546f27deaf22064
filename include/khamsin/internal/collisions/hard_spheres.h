#pragma once

#include <khamsin/internal/collisions/collision_tally.h>
#include <khamsin/internal/collisions/contact_rounds.h>
#include <khamsin/internal/input/origin.h>

namespace khamsin::internal {

/// Deterministic collisions. The parcels with contacts are flown here, and the rest by the tracker, between
/// find_contacts() and land(). All functions are collective, and throw on all ranks alike.
class HardSpheres {
public:
  HardSpheres(const Mesh &mesh, ParticleStore &parcels, const Mover &mover, const ContactLaw &model,
              Origin origin);

  /// Throws InputError unless all parcels have about the same weight.
  void require_equal_weights() const;

  /// On the tracker's columns of the grouped store. The parcels with contacts lose their displacement, so
  /// that the tracker leaves them where they are.
  void find_contacts(double new_step);
  /// After Tracker::fly(). The store is left to be regrouped.
  void land(WallStatistics &walls, CollisionTally &tally);

  /// Since construction.
  SearchWork search_work() const { return {rounds.n_pairs_tested(), n_parcel_steps}; }

private:
  struct Deflected {
    std::uint32_t parcel;
    ContactNetwork::Node node;
    Vector3 displacement;
  };
  struct Survey {
    double reach;
    double least_weight;
    double greatest_weight;
  };
  Survey survey(bool has_paths) const;
  void require_equal_weights(const Survey &found) const;
  void land_one(const Deflected &sphere, WallStatistics &walls, CollisionTally &tally);
  /// For another rank's cell.
  std::vector<double> &message_to(CellId cell);
  void receive_landings(WallStatistics &walls);

  const Mesh &mesh;
  ParticleStore &parcels;
  Origin origin;
  GhostExchange ghosts;
  ReachHalo cells;
  SphereTracker flight;
  ContactNetwork network;
  ContactRounds rounds;
  double step = 0;
  std::uint64_t n_parcel_steps = 0;
  double likely_reach = 0; ///< from the steps before; it saves work, and changes no result
  std::vector<Deflected> deflected;
};

} // namespace khamsin::internal
