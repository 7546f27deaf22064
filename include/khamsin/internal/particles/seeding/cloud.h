#pragma once

#include <khamsin/internal/particles/seeding/parcel_properties.h>

namespace khamsin::internal {

class Mesh;

/// The largest volume fraction of equal spheres.
inline constexpr double densest_packing = 0.74;

struct CloudSettings {
  Material material;
  Origin origin;

  /// One of these three gives the amount.
  std::optional<double> volume_fraction;
  std::optional<double> mass_loading;
  std::filesystem::path file;
  Origin amount_origin;

  /// Infinite where not given.
  Vector3 lower_corner{};
  Vector3 upper_corner{};
  Origin corner_origin;
  Formula region; ///< if given, the parcels of the box are kept only where it is positive

  std::optional<std::int64_t> parcels;
  Origin parcels_origin;
  std::string placement;
  bool are_hard_spheres = false; ///< which a parcel of many particles widens
  SizeSettings sizes;
  StartingState state;
};

/// Reads a subsection "Cloud NAME".
CloudSettings read_cloud_settings(const Section &cloud, unsigned dim, bool are_hard_spheres = false);

struct SeededClouds {
  std::uint64_t first_free_id = 0;
  std::vector<std::string> warnings; ///< the same on all ranks
};

/// Fills an empty store, and groups it; cloud i has material i. The parcels do not depend on the partition.
/// Collective; throws InputError on all ranks alike.
SeededClouds seed_clouds(const std::vector<CloudSettings> &clouds, const Mesh &mesh,
                         const PrescribedFluid &initial_state, std::uint64_t seed, ParticleStore &store);

/// By owned cell: about how many parcels seed_clouds() would put there. Collective, with the same errors.
std::vector<double> expected_parcels_by_cell(const std::vector<CloudSettings> &clouds, const Mesh &mesh,
                                             const PrescribedFluid &initial_state);

} // namespace khamsin::internal
