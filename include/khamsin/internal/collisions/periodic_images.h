#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>
#include <khamsin/internal/particles/seeding/aligned_box.h>

namespace khamsin::internal {

/// One of the copies of the domain that periodic faces, and in 2D the slab's depth, place around it.
struct PeriodicImage {
  Isometry map;
  std::uint32_t inverse; ///< its place among the images
};

inline constexpr std::size_t most_periodic_images = 4000;

/// The images that come within `reach` of the domain, whose bounds are `extent`: the identity first, and the
/// same on all ranks. None if there are too many. Rotations go no further than half a turn either way.
std::vector<PeriodicImage> periodic_images(const CoarseMesh &mesh, const AlignedBox &extent, double reach,
                                           bool repeats_slab = true);

/// Holds the image of a three-dimensional box.
AlignedBox map_box(const Isometry &map, const AlignedBox &box);

} // namespace khamsin::internal
