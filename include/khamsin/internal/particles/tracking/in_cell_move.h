#pragma once

#include <khamsin/internal/mesh/geometry/segment_walker.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// Brings z into [0, depth). Number is double or Simd.
template <typename Number>
KHAMSIN_INLINE Number wrap_into_slab(const Number &z, double depth) {
  using std::floor;
  const Number wrapped = z - depth * floor(z * (1 / depth));
  return select(wrapped >= Number(0.) && wrapped < Number(depth), wrapped, Number(0.));
}

/// The tracker's fast path: moves those parcels of a cell that clearly stay in it, a SIMD batch at a time,
/// and appends the others to `leavers` untouched.
void move_within_cell(const Mesh &mesh, const SegmentWalker &walker, CellIndex cell, ParticleStore &parcels,
                      std::vector<std::size_t> &leavers);

} // namespace khamsin::internal
