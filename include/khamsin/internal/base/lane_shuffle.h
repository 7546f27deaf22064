#pragma once

#include <khamsin/internal/base/simd.h>

#include <array>
#include <cstdint>

namespace khamsin::internal {

/// Which lanes of a batch are to be filled, and from which lanes of another.
struct LaneMap {
  std::array<std::uint8_t, 8> source{};
  std::uint8_t filled = 0; ///< a bit for each lane

  void add(unsigned lane, unsigned source_lane) {
    source[lane] = static_cast<std::uint8_t>(source_lane);
    filled |= 1U << lane;
  }
  bool fills(unsigned lane) const { return ((filled >> lane) & 1U) != 0; }
  SimdMask mask() const {
#if defined(__AVX512F__)
    return static_cast<__mmask8>(filled);
#elif defined(__AVX2__)
    const __m256i bits = _mm256_setr_epi64x(1, 2, 4, 8);
    return _mm256_castsi256_pd(_mm256_cmpeq_epi64(_mm256_set1_epi8(static_cast<char>(filled)) & bits, bits));
#else
    double flags[simd_width];
    for (unsigned lane = 0; lane < simd_width; ++lane)
      flags[lane] = fills(lane) ? 1 : 0;
    return load(flags) > Simd(0.);
#endif
  }
};

/// Applies a LaneMap in one or two instructions, many times faster than a gather.
class LaneShuffle {
public:
#if defined(__AVX512F__)
  explicit LaneShuffle(const LaneMap &map)
      : index(_mm512_maskz_cvtepu8_epi64(
            0xff, _mm_loadl_epi64(reinterpret_cast<const __m128i *>(map.source.data())))),
        mask(map.filled) {}

  KHAMSIN_INLINE void operator()(const Simd &from, Simd &to) const {
    to = _mm512_mask_permutexvar_pd(to, mask, index, from);
  }

private:
  __m512i index;
  __mmask8 mask;
#elif defined(__AVX2__)
  explicit LaneShuffle(const LaneMap &map) : mask(map.mask()) {
    // AVX2 permutes by a variable index only halves of doubles: 2 * source and 2 * source + 1.
    const __m256i source =
        _mm256_cvtepu8_epi64(_mm_loadl_epi64(reinterpret_cast<const __m128i *>(map.source.data())));
    index = _mm256_slli_epi64(source, 1) | _mm256_slli_epi64(source, 33) |
            _mm256_set1_epi64x(std::int64_t{1} << 32U);
  }

  KHAMSIN_INLINE void operator()(const Simd &from, Simd &to) const {
    to = select(mask, Simd(_mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(from), index))), to);
  }

private:
  __m256i index;
  SimdMask mask;
#else
  explicit LaneShuffle(const LaneMap &map) : map(map) {}

  KHAMSIN_INLINE void operator()(const Simd &from, Simd &to) const {
    for (unsigned lane = 0; lane < simd_width; ++lane)
      if (map.fills(lane))
        lanes(&to)[lane] = lanes(&from)[map.source[lane]];
  }

private:
  LaneMap map;
#endif
};

} // namespace khamsin::internal
