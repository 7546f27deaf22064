#pragma once

#include <khamsin/internal/base/simd.h>

#include <algorithm>
#include <cmath>

namespace khamsin::internal {

using FloatBatch = xsimd::batch<float>;

constexpr std::size_t padded_to_floats(std::size_t count) {
  return (count + FloatBatch::size - 1) / FloatBatch::size * FloatBatch::size;
}

/// Adds `count` columns, which start `stride` apart, each times its factor. Works on whole batches, so
/// `target` needs room, and each column readable numbers, up to padded_to_floats(length).
template <unsigned count>
KHAMSIN_INLINE void add_columns(float *target, const float *columns, std::size_t stride, std::size_t length,
                                const float *factors, std::size_t factor_stride = 1) {
  FloatBatch weights[count];
  for (std::size_t c = 0; c < count; ++c)
    weights[c] = FloatBatch(factors[c * factor_stride]);
  for (std::size_t i = 0; i < length; i += FloatBatch::size) {
    FloatBatch sum = weights[0] * FloatBatch::load_unaligned(columns + i);
    for (std::size_t c = 1; c < count; ++c)
      sum += weights[c] * FloatBatch::load_unaligned(columns + c * stride + i);
    (FloatBatch::load_unaligned(target + i) + sum).store_unaligned(target + i);
  }
}

/// A square matrix by columns, each padded to whole batches.
class DenseBlock {
public:
  explicit DenseBlock(std::size_t size)
      : size(size), stride(padded_to_floats(size)), batches(size * stride / FloatBatch::size), pivots(size) {}

  float *column(std::size_t index) { return reinterpret_cast<float *>(batches.data()) + index * stride; }
  void clear() { std::fill(batches.begin(), batches.end(), FloatBatch(0.F)); }

  void transpose() {
    for (std::size_t j = 0; j < size; ++j)
      for (std::size_t i = 0; i < j; ++i)
        std::swap(column(j)[i], column(i)[j]);
  }

  /// By Gauss-Jordan elimination on the columns, with pivoting. A singular matrix turns non-finite.
  void invert() {
    for (std::size_t k = 0; k < size; ++k) {
      std::size_t best = k;
      for (std::size_t j = k + 1; j < size; ++j)
        best = std::abs(column(j)[k]) > std::abs(column(best)[k]) ? j : best;
      pivots[k] = best;
      float *pivot = column(k);
      if (best != k)
        std::swap_ranges(pivot, pivot + stride, column(best));
      const float inverse = 1 / pivot[k];
      for (std::size_t i = 0; i < stride; i += FloatBatch::size)
        (inverse * FloatBatch::load_unaligned(pivot + i)).store_unaligned(pivot + i);
      for (std::size_t j = 0; j < size; ++j)
        if (const float factor = -column(j)[k]; j != k && factor != 0) {
          add_columns<1>(column(j), pivot, 0, size, &factor);
          column(j)[k] = factor * inverse;
        }
      pivot[k] = inverse;
    }
    for (std::size_t k = size; k-- > 0;)
      for (std::size_t j = 0; j < size && pivots[k] != k; ++j)
        std::swap(column(j)[k], column(j)[pivots[k]]);
  }

  const std::size_t size;
  const std::size_t stride;

private:
  std::vector<FloatBatch> batches;
  std::vector<std::size_t> pivots;
};

} // namespace khamsin::internal
