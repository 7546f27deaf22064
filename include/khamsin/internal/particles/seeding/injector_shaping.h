#pragma once

#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/particles/seeding/boundary_patches.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// Where and when a parcel enters.
struct ParcelEntry {
  BoundaryPatches::Point point;
  double time;
};

// These let an injector model change what the keys give. They do nothing without one, and throw InputError
// for a result that is not physical.

void shape_injected_flux(const ChosenModel<plugin::InjectorModel> &model,
                         std::span<const BoundaryPatches::Point> points, double time, double *mass_flux);

/// `entries` belong to the last parcels of the store.
void launch_injected_parcels(const ChosenModel<plugin::InjectorModel> &model,
                             std::span<const ParcelEntry> entries, std::uint64_t seed, ParticleStore &store);

} // namespace khamsin::internal
