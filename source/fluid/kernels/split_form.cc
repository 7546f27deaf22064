#include <khamsin/internal/fluid/volume_flux.h>
#include <khamsin/internal/fluid/volume_terms.h>

namespace khamsin::internal {

namespace {

// Unrolling all pairs of a longer line only costs compile time.
constexpr unsigned longest_unrolled_line = 5;

/// One line of nodes. The diagonal of the derivative matrix cancels against the cell's own flux at its faces,
/// so only pairs of distinct nodes remain, each evaluated once.
template <unsigned dim, unsigned n, bool is_affine>
struct SplitFormLine {
  double inverse_gamma_less_one;
  const double *derivative;
  BatchMetric metric;
  const Primitive<dim> *nodes;
  unsigned axis, first, stride;
  Simd *speeds;
  Conserved<dim> *sums;

  KHAMSIN_INLINE void add_pair(unsigned i, unsigned j) {
    const unsigned node_i = first + i * stride, node_j = first + j * stride;
    const Primitive<dim> &a = nodes[node_i], &b = nodes[node_j];
    const auto means = LogarithmicMeans::by_series(a, b);
    Conserved<dim> flux;
    if constexpr (is_affine) {
      flux = doubled_volume_flux(inverse_gamma_less_one, a, b, means, metric.area<dim>(0, axis), speeds[i],
                                 speeds[j]);
    } else {
      Simd area[dim];
      for (unsigned d = 0; d < dim; ++d)
        area[d] = 0.5 * (metric.area<dim>(node_i, axis)[d] + metric.area<dim>(node_j, axis)[d]);
      flux = doubled_volume_flux(inverse_gamma_less_one, a, b, means, area, dot<dim>(a.velocity, area),
                                 dot<dim>(b.velocity, area));
    }
    for (unsigned c = 0; c < n_conserved(dim); ++c) {
      sums[i][c] -= derivative[i * n + j] * flux[c];
      sums[j][c] -= derivative[j * n + i] * flux[c];
    }
  }

  KHAMSIN_INLINE void add_pairs() {
    if constexpr (is_affine)
      for (unsigned i = 0; i < n; ++i)
        speeds[i] = dot<dim>(nodes[first + i * stride].velocity, metric.area<dim>(0, axis));
    if constexpr (n <= longest_unrolled_line) {
#pragma GCC unroll 8
      for (unsigned i = 0; i < n; ++i)
#pragma GCC unroll 8
        for (unsigned j = i + 1; j < n; ++j)
          add_pair(i, j);
    } else {
#pragma GCC unroll 1
      for (unsigned i = 0; i < n; ++i)
#pragma GCC unroll 1
        for (unsigned j = i + 1; j < n; ++j)
          add_pair(i, j);
    }
  }
};

template <unsigned dim, unsigned n, bool is_affine>
void split_form(const IdealGas &gas, const double *derivative, const BatchMetric &metric,
                const Primitive<dim> *__restrict nodes, const PrefetchList &upcoming, Simd *__restrict rate) {
  constexpr std::size_t n_components = n_conserved(dim);
  const double inverse_gamma_less_one = 1 / (gas.gamma - 1);
  unsigned n_lines_done = 0;
#pragma GCC unroll 1
  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
    for (unsigned slab = 0; slab < power(n, dim); slab += n * stride)
      for (unsigned first = slab; first < slab + stride; ++first) {
        upcoming.fetch_share<n_components, dim * power(n, dim - 1)>(n_lines_done++);
        Simd speeds[n];
        Conserved<dim> sums[n];
        SplitFormLine<dim, n, is_affine> line{
            inverse_gamma_less_one, derivative, metric, nodes, axis, first, stride, speeds, sums};
        for (unsigned i = 0; i < n; ++i)
          for (unsigned c = 0; c < n_components; ++c)
            sums[i][c] = rate[(first + i * stride) * n_components + c];
        line.add_pairs();
        for (unsigned i = 0; i < n; ++i)
          for (unsigned c = 0; c < n_components; ++c)
            rate[(first + i * stride) * n_components + c] = sums[i][c];
      }
}

template <unsigned dim, unsigned... lower_degrees>
auto split_form_kernel_among(unsigned degree, bool is_affine,
                             std::integer_sequence<unsigned, lower_degrees...> /*all*/) {
  constexpr std::array affine{&split_form<dim, lower_degrees + 2, true>...};
  constexpr std::array curved{&split_form<dim, lower_degrees + 2, false>...};
  return (is_affine ? affine : curved).at(degree - 1);
}

} // namespace

template <unsigned dim>
typename VolumeTerms<dim>::Kernel split_form_kernel(unsigned degree, bool is_affine) {
  return split_form_kernel_among<dim>(degree, is_affine,
                                      std::make_integer_sequence<unsigned, highest_degree>());
}

template VolumeTerms<2>::Kernel split_form_kernel<2>(unsigned, bool);
template VolumeTerms<3>::Kernel split_form_kernel<3>(unsigned, bool);

} // namespace khamsin::internal
