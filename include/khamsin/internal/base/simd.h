#pragma once

// GCC 12 warns falsely inside its own AVX-512 headers.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

#include <cstddef>
#include <vector>

/// For the small functions of hot loops, whose arguments must stay in registers.
#define KHAMSIN_INLINE [[gnu::always_inline]] inline

namespace khamsin::internal {

using Simd = xsimd::batch<double>;
using SimdMask = xsimd::batch_bool<double>;
inline constexpr unsigned simd_width = Simd::size;

constexpr std::size_t n_batches_for(std::size_t count) {
  return (count + simd_width - 1) / simd_width;
}
constexpr std::size_t padded_to_simd(std::size_t count) {
  return n_batches_for(count) * simd_width;
}

KHAMSIN_INLINE Simd load(const double *values) {
  return Simd::load_unaligned(values);
}
KHAMSIN_INLINE void store(double *values, const Simd &batch) {
  batch.store_unaligned(values);
}

/// The lanes of an array of batches, as one array of numbers.
KHAMSIN_INLINE double *lanes(Simd *batches) {
  return reinterpret_cast<double *>(batches);
}
KHAMSIN_INLINE const double *lanes(const Simd *batches) {
  return reinterpret_cast<const double *>(batches);
}

/// True in the first `count` lanes.
KHAMSIN_INLINE SimdMask first_lanes(std::size_t count) {
  static constexpr double index[] = {0, 1, 2, 3, 4, 5, 6, 7};
  static_assert(simd_width <= 8);
  return load(index) < Simd(static_cast<double>(count));
}

/// Bit i is set where lane i is true.
KHAMSIN_INLINE unsigned lane_bits(const SimdMask &mask) {
#if defined(__AVX512F__)
  return mask.data;
#elif defined(__AVX__)
  return static_cast<unsigned>(_mm256_movemask_pd(mask));
#elif defined(__SSE2__)
  return static_cast<unsigned>(_mm_movemask_pd(mask));
#else
  static constexpr double bit[] = {1, 2, 4, 8, 16, 32, 64, 128};
  return static_cast<unsigned>(xsimd::hadd(xsimd::select(mask, load(bit), Simd(0.))));
#endif
}

// With these, and unqualified abs, min, max and sqrt, a formula is written once for double and Simd.
using std::abs;
using std::max;
using std::min;
using std::sqrt;
KHAMSIN_INLINE double select(bool condition, double if_true, double if_false) {
  return condition ? if_true : if_false;
}
KHAMSIN_INLINE bool any(bool condition) {
  return condition;
}
KHAMSIN_INLINE bool all(bool condition) {
  return condition;
}

} // namespace khamsin::internal
