#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/base/vector3.h>

namespace khamsin::internal {

/// Parcels are worked on in chunks, long enough to hide a model's virtual call and short enough for the L1
/// cache.
inline constexpr std::size_t chunk_size = 128;

/// The parcels first to first + size of a store.
struct Chunk {
  std::size_t first;
  std::size_t size;
};

/// One number for each parcel of a chunk, and room for a batch that starts at the last.
struct alignas(Simd) ChunkArray {
  double values[chunk_size + simd_width];

  Simd batch(std::size_t first) const { return load(values + first); }
  void set_batch(std::size_t first, const Simd &batch) { store(values + first, batch); }
};

struct ChunkVectors {
  ChunkArray components[3];

  Vector3Of<Simd> batch(std::size_t first) const {
    return {components[0].batch(first), components[1].batch(first), components[2].batch(first)};
  }
  void set_batch(std::size_t first, const Vector3Of<Simd> &batch) {
    for (unsigned axis = 0; axis < 3; ++axis)
      components[axis].set_batch(first, batch[axis]);
  }
};

/// The fluid at the parcels of a chunk; physical in the spare lanes too.
struct FluidSamples {
  ChunkArray density;
  ChunkVectors velocity;
  ChunkArray pressure;
  ChunkArray temperature;
  ChunkVectors pressure_gradient; ///< only if it was asked for
  ChunkVectors rotation;          ///< half the vorticity; likewise
};

} // namespace khamsin::internal
