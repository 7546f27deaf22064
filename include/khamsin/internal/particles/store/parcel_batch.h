#pragma once

#include <khamsin/internal/particles/store/chunk.h>
#include <khamsin/internal/particles/store/particle_store.h>
#include <khamsin/plugin/fields.h>

namespace khamsin::internal {

/// A chunk of the store as models see it. It points into the store, and into `particle_mass`, which it fills.
inline plugin::ParcelBatch describe_parcels(const ParticleStore &parcels, const Chunk &chunk, double time,
                                            ChunkArray &particle_mass) {
  const auto column = [&](ScalarColumn which) { return parcels[which] + chunk.first; };
  const auto vector = [&](VectorColumn which) {
    return std::array{column(which[0]), column(which[1]), column(which[2])};
  };
  for (std::size_t i = 0; i < chunk.size; ++i)
    particle_mass.values[i] = parcels.material(chunk.first + i).particle_mass(column(columns::diameter)[i]);
  return {chunk.size,
          time,
          vector(columns::position),
          vector(columns::velocity),
          column(columns::diameter),
          column(columns::temperature),
          particle_mass.values,
          column(columns::weight)};
}

} // namespace khamsin::internal
