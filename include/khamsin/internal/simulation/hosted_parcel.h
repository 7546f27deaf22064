#pragma once

#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// A parcel as a host program holds it.
struct HostedParcel {
  std::uint64_t id;
  CellIndex cell;
  Vector3 position, reference, velocity, spin;
  double diameter, temperature, weight, material;
};

inline HostedParcel hosted_parcel(const ParticleStore &store, std::size_t parcel) {
  const std::optional<VectorColumn> spin = store.spin();
  return {store.id(parcel),
          store.cell(parcel),
          store.get(columns::position, parcel),
          store.get(columns::reference, parcel),
          store.get(columns::velocity, parcel),
          spin ? store.get(*spin, parcel) : Vector3{},
          store[columns::diameter][parcel],
          store[columns::temperature][parcel],
          store[columns::weight][parcel],
          static_cast<double>(store.material_index(parcel))};
}

} // namespace khamsin::internal
