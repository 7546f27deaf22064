#include <khamsin/internal/fluid/split_form.h>

#include <khamsin/internal/fluid/by_degree.h>
#include <khamsin/internal/fluid/volume_flux.h>

namespace khamsin::internal {

namespace {

// Unrolling all pairs of a longer line only costs compile time.
constexpr unsigned longest_unrolled_line = 5;

/// One line of nodes. The diagonal of the derivative matrix cancels against the cell's own flux at its faces,
/// so only pairs of distinct nodes remain, each evaluated once.
template <unsigned dim, unsigned n, bool is_affine>
struct SplitFormLine {
  const double *derivative;
  BatchMetric metric;
  const Primitive<dim> *nodes;
  unsigned axis, first, stride;
  Simd *speeds;
  Conserved<dim> *sums;

  KHAMSIN_INLINE void add_pair(unsigned i, unsigned j) {
    const unsigned node_i = first + i * stride, node_j = first + j * stride;
    const Primitive<dim> &a = nodes[node_i], &b = nodes[node_j];
    Conserved<dim> flux;
    if constexpr (is_affine) {
      flux = doubled_volume_flux(a, b, metric.area<dim>(0, axis), speeds[i], speeds[j]);
    } else {
      Simd area[dim];
      for (unsigned d = 0; d < dim; ++d)
        area[d] = 0.5 * (metric.area<dim>(node_i, axis)[d] + metric.area<dim>(node_j, axis)[d]);
      flux = doubled_volume_flux(a, b, area, dot<dim>(a.velocity, area), dot<dim>(b.velocity, area));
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
void split_form(const double *derivative, const BatchMetric &metric, const Primitive<dim> *__restrict nodes,
                const PrefetchList &upcoming, Simd *__restrict rate) {
  constexpr std::size_t n_components = n_conserved(dim);
  constexpr unsigned n_lines = power(n, dim - 1);
#pragma GCC unroll 1
  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
#pragma GCC unroll 1
    for (unsigned line = 0; line < n_lines; ++line) {
      upcoming.fetch_share<n_components, dim * n_lines>(axis * n_lines + line);
      const unsigned first = first_of_line<n>(line, stride);
      Simd speeds[n];
      Conserved<dim> sums[n];
      for (unsigned i = 0; i < n; ++i)
        for (unsigned c = 0; c < n_components; ++c)
          sums[i][c] = axis == 0 ? Simd(0.) : rate[(first + i * stride) * n_components + c];
      SplitFormLine<dim, n, is_affine>{derivative, metric, nodes, axis, first, stride, speeds, sums}
          .add_pairs();
      for (unsigned i = 0; i < n; ++i)
        for (unsigned c = 0; c < n_components; ++c)
          rate[(first + i * stride) * n_components + c] = sums[i][c];
    }
}

} // namespace

template <unsigned dim>
SplitForm<dim>::SplitForm(const DgSpace &space)
    : derivative(lagrange_derivatives(space.rule().points, space.rule().points)),
      affine_kernel(for_degree(space.degree(), [](auto n) { return &split_form<dim, n(), true>; })),
      curved_kernel(for_degree(space.degree(), [](auto n) { return &split_form<dim, n(), false>; })) {}

template class SplitForm<2>;
template class SplitForm<3>;

} // namespace khamsin::internal
