#pragma once

#include <cstdint>

namespace khamsin::internal {

/// One rank's share of the sums over collisions between parcels.
struct CollisionTally {
  std::uint64_t collisions = 0;
  /// The times that a parcel had more contacts in one step than are followed.
  std::uint64_t skipped = 0;
  double lost_energy = 0;   ///< kinetic energy turned into heat, J
  double reaction_heat = 0; ///< J

  CollisionTally &operator+=(const CollisionTally &other) {
    collisions += other.collisions;
    skipped += other.skipped;
    lost_energy += other.lost_energy;
    reaction_heat += other.reaction_heat;
    return *this;
  }
};

/// One rank's share of the work of the hard spheres' search. Checkpoints do not keep it.
struct SearchWork {
  std::uint64_t pairs_tested = 0;
  std::uint64_t parcel_steps = 0;
};

} // namespace khamsin::internal
