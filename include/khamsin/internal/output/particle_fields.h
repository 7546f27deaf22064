#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/output/extra_field.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// The parcels' number density, volume fraction, mean velocity and energy of chaotic motion, each constant in
/// a cell. The fields keep the references, and are computed anew whenever `time` has changed.
std::vector<ExtraField> particle_fields(const DgSpace &space, const ParticleStore &parcels,
                                        const double &time);

} // namespace khamsin::internal
