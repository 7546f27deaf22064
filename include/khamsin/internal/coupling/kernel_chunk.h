#pragma once

#include <khamsin/internal/coupling/kernel_batch.h>

#include <bit>
#include <cstdint>

namespace khamsin::internal {

/// A set of a chunk's slots, one bit each.
using SlotSet = std::uint64_t;

/// Kernels that may reach one target cell, packed without gaps.
struct KernelChunk {
  static constexpr unsigned capacity = 64;
  /// A value for each slot, with room for the spare lanes of the last store.
  struct alignas(Simd) Column {
    double slots[capacity + simd_width] = {};

    Simd batch(std::size_t first) const { return load(slots + first); }
    /// One slot's value in every lane.
    Simd operator[](std::size_t slot) const { return Simd(slots[slot]); }
  };

  /// Appends the kernels in the lanes whose bits are set.
  template <unsigned dim>
  KHAMSIN_INLINE void append(const KernelBatch &kernels, unsigned lane_set) {
    constexpr unsigned n_entries = SymmetricMatrix<Simd>::n_entries(dim);
    const unsigned first = size;
#pragma GCC unroll 3
    for (unsigned axis = 0; axis < dim; ++axis)
      store_lanes(position[axis].slots + first, kernels.position[axis], lane_set);
#pragma GCC unroll 6
    for (unsigned e = 0; e < n_entries; ++e)
      store_lanes(axes[e].slots + first, kernels.axes.entries[e], lane_set);
#pragma GCC unroll 5
    for (unsigned c = 0; c < dim + 2; ++c)
      store_lanes(strengths[c].slots + first, kernels.strengths[c], lane_set);
    size = first + std::popcount(lane_set);
  }

  Column position[3];
  Column axes[6];
  Column strengths[most_strengths];
  unsigned size = 0;

private:
  KHAMSIN_INLINE static void store_lanes(double *to, const Simd &values, unsigned lane_set) {
#if defined(__AVX512F__)
    store(to, _mm512_mask_compress_pd(values, static_cast<__mmask8>(lane_set), values));
#elif defined(__AVX2__)
    // For each set of lanes, the numbers of their 32-bit halves, a byte each.
    static constexpr auto orders = [] {
      std::array<std::uint64_t, 16> table{};
      for (unsigned set = 0; set < table.size(); ++set)
        for (unsigned lane = 4; lane-- > 0;)
          if (((set >> lane) & 1U) != 0)
            table[set] = (table[set] << 16U) + 0x0100 + std::uint64_t{0x0202} * lane;
      return table;
    }();
    const __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(static_cast<long long>(orders[lane_set])));
    store(to, Simd(_mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(values), order))));
#else
    for (unsigned lane = 0; lane < simd_width; ++lane) {
      *to = lanes(&values)[lane];
      to += (lane_set >> lane) & 1U;
    }
#endif
  }
};

} // namespace khamsin::internal
