#pragma once

#include <khamsin/internal/particles/seeding/cloud_region.h>

#include <map>

namespace khamsin::internal {

class ParticleStore;

struct ParcelSize {
  double diameter;
  double weight;
};

/// What a placement needs to keep parcels apart.
struct PlacementSizes {
  std::function<ParcelSize(std::uint64_t number)> of; ///< the diameter falls with the number
  const ParticleStore *earlier;                       ///< the clouds so far
  bool are_hard_spheres;
  Origin origin;
};

struct PlacementTask {
  const CloudRegion &region;
  const PointLocator &locator;
  std::uint64_t n_parcels;
  std::uint64_t seed;
  unsigned cloud;
  /// Receives this rank's parcels. Their numbers are unique over the ranks, and may leave gaps.
  std::function<void(std::uint64_t number, const Site &site)> add;
  std::optional<PlacementSizes> sizes{}; ///< for the non-overlapping placement
};

/// Places a cloud's parcels, in the same way on any partition, and returns the end of their numbers.
/// Collective.
using Placement = std::uint64_t (*)(const PlacementTask &task);

/// Exactly the number asked for, independently and uniformly.
std::uint64_t place_at_random(const PlacementTask &task);
/// At the centres of equal boxes that fill the region's box, where those centres lie in the mesh.
std::uint64_t place_on_lattice(const PlacementTask &task);

/// The collisions module adds this placement, as it needs the neighbour search.
inline constexpr const char *non_overlapping = "non-overlapping";

/// By the values of the key "Placement".
inline std::map<std::string, Placement> &placements() {
  static std::map<std::string, Placement> all{{"random", place_at_random}, {"lattice", place_on_lattice}};
  return all;
}

/// The points along each axis of the lattice, of near-equal spacings, whose count is nearest to `n_points`.
std::array<std::uint64_t, 3> lattice_shape(const AlignedBox &box, double n_points);

} // namespace khamsin::internal
