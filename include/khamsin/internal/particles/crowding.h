#pragma once

#include <khamsin/internal/particles/cloud.h>

namespace khamsin::internal {

/// Warnings for volume fractions beyond the models' range that no single setting shows: those of particle
/// files, and of clouds that overlap. Cloud i has material i. Collective; the same on all ranks.
std::vector<std::string> crowding_warnings(const std::vector<CloudSettings> &clouds, const Mesh &mesh,
                                           const ParticleStore &parcels);

} // namespace khamsin::internal
