#include <khamsin/internal/fluid/line_derivatives.h>

namespace khamsin::internal {
namespace {

template <unsigned n, bool accumulates>
void multiply_lines(const double *matrix, std::size_t stride, std::size_t size, const Simd *input,
                    Simd *output) {
  std::array<double, std::size_t{n} * n> entries; // a copy that the stores cannot alias stays in registers
  std::copy_n(matrix, entries.size(), entries.begin());
  for (std::size_t slab = 0; slab < size; slab += n * stride)
    for (std::size_t first = slab; first < slab + stride; ++first) {
      Simd line[n];
#pragma GCC unroll 8
      for (unsigned j = 0; j < n; ++j)
        line[j] = input[first + j * stride];
#pragma GCC unroll 8
      for (unsigned i = 0; i < n; ++i) {
        Simd sum = entries[i * n] * line[0];
        if constexpr (accumulates)
          sum += output[first + i * stride];
#pragma GCC unroll 8
        for (unsigned j = 1; j < n; ++j)
          sum += entries[i * n + j] * line[j];
        output[first + i * stride] = sum;
      }
    }
}

template <bool accumulates, unsigned... lower_degrees>
auto line_kernel_among(unsigned degree, std::integer_sequence<unsigned, lower_degrees...> /*all*/) {
  return std::array{&multiply_lines<lower_degrees + 2, accumulates>...}.at(degree - 1);
}

} // namespace

LineDerivatives::LineDerivatives(const DgSpace &space, unsigned n_components)
    : strong(lagrange_derivatives(space.rule().points, space.rule().points)), weak(transpose(strong)),
      size(std::size_t{space.nodes_per_cell()} * n_components) {
  const std::vector<double> &weights = space.rule().weights;
  for (unsigned i = 0; i < weak.rows; ++i)
    for (unsigned j = 0; j < weak.columns; ++j)
      weak(i, j) *= -weights[j] / weights[i];
  for (unsigned axis = 0; axis < space.dim(); ++axis)
    strides[axis] = std::size_t{power(space.nodes_per_line(), axis)} * n_components;
  constexpr auto degrees = std::make_integer_sequence<unsigned, highest_degree>();
  overwrite = line_kernel_among<false>(space.degree(), degrees);
  accumulate = line_kernel_among<true>(space.degree(), degrees);
}

} // namespace khamsin::internal
