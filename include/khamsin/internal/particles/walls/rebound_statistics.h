#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/particles/walls/rigid_rebound.h>
#include <khamsin/internal/particles/walls/rigid_shape.h>

namespace khamsin::internal {

/// Particles without spin that strike a plane, all alike but for their orientation.
struct ReboundExperiment {
  const RigidShape *shape; ///< null for a sphere
  double speed;
  double angle; ///< between the path and the plane, in radians
  std::uint64_t n_rebounds;
  std::uint64_t seed;
};

struct ReboundStatistics {
  /// Of one degree each.
  static constexpr std::size_t n_bins = 180;

  // Means of the outgoing velocity over the incoming speed.
  double speed = 0;
  double normal_speed = 0;
  double tangential_speed = 0;
  double forward_velocity = 0;
  // Means over the incoming energy.
  double rotation_energy = 0;
  double energy_loss = 0;

  /// The number of rebounds with 0, 1, 2, ... contacts.
  std::vector<double> contacts = std::vector<double>(RigidRebound::most_contacts + 1);
  /// Their number at [n_bins * alpha + beta]. Alpha is the angle from the forward direction within the plane
  /// of impact, 0 to 180 degrees; beta is the angle out of that plane, -90 to 90 degrees.
  std::vector<double> directions = std::vector<double>(n_bins * n_bins);
};

/// The ranks share the work, and all get the result. Its counts do not depend on their number. Collective.
ReboundStatistics sample_rebounds(const ReboundExperiment &experiment, const Communicator &ranks);

} // namespace khamsin::internal
