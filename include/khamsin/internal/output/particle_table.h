#pragma once

#include <khamsin/internal/output/output_folder.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// Collective. Writes particles_NNNN.csv sorted by id, so that it does not depend on the partition. The
/// ranks take turns to sort and print blocks of at most `block_size` parcels.
void write_particle_table(const OutputFolder &folder, unsigned number, const ParticleStore &particles,
                          std::uint64_t block_size = 1U << 16U);

} // namespace khamsin::internal
