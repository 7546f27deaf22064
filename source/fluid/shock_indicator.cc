#include <khamsin/internal/fluid/shock_indicator.h>

namespace khamsin::internal {
namespace {

template <unsigned dim, unsigned n, unsigned stride>
void transform_to_modes(const double *to_modes, Simd *values) {
  for (Simd *slab = values; slab < values + power(n, dim); slab += std::size_t{n} * stride)
    for (Simd *line = slab; line < slab + stride; ++line) {
      Simd nodal[n];
      for (std::size_t j = 0; j < n; ++j)
        nodal[j] = line[j * stride];
      for (std::size_t i = 0; i < n; ++i) {
        Simd mode = to_modes[i * n] * nodal[0];
        for (unsigned j = 1; j < n; ++j)
          mode += to_modes[i * n + j] * nodal[j];
        line[i * stride] = mode;
      }
    }
}

/// The share of the highest modes in the polynomial's energy.
template <unsigned dim, unsigned n>
Simd highest_mode_share(const double *to_modes, Simd *values) {
  transform_to_modes<dim, n, 1>(to_modes, values);
  transform_to_modes<dim, n, n>(to_modes, values);
  if constexpr (dim == 3)
    transform_to_modes<dim, n, n * n>(to_modes, values);

  Simd low(0.), second(0.), top(0.);
  for (unsigned line = 0; line < power(n, dim - 1); ++line, values += n) {
    Simd line_low(0.);
    for (unsigned i = 0; i + 2 < n; ++i)
      line_low += values[i] * values[i];
    const Simd line_second = values[n - 2] * values[n - 2];
    const unsigned order = std::max(line % n, line / n);
    top += values[n - 1] * values[n - 1];
    if (order == n - 1) {
      top += line_low + line_second;
    } else if (order == n - 2) {
      second += line_low + line_second;
    } else {
      second += line_second;
      low += line_low;
    }
  }
  const Simd top_share = top / (low + second + top);
  return n == 3 ? top_share : max(top_share, second / (low + second));
}

template <unsigned dim, unsigned... lower_degrees>
auto mode_share_among(unsigned degree, std::integer_sequence<unsigned, lower_degrees...> /*all*/) {
  return std::array{&highest_mode_share<dim, lower_degrees + 2>...}.at(degree - 1);
}

} // namespace

ShockIndicator::ShockIndicator(const DgSpace &space, double largest_blending)
    : to_modes(nodal_to_legendre(space.rule().points)),
      threshold(0.5 * std::pow(10., -1.8 * std::pow(space.nodes_per_line(), 0.25))),
      largest_blending(largest_blending) {
  constexpr auto degrees = std::make_integer_sequence<unsigned, highest_degree>();
  mode_share = space.dim() == 2 ? mode_share_among<2>(space.degree(), degrees)
                                : mode_share_among<3>(space.degree(), degrees);
}

Simd ShockIndicator::blending(const Simd &roughness) const {
  constexpr double sharpness = 9.21024; // gives 1e-4 at zero roughness
  constexpr double smallest_blending = 1e-3;
  if (all(roughness < Simd(0.25 * threshold))) // where the curve reaches smallest_blending
    return Simd(0.);
  const Simd share = 1. / (1. + xsimd::exp(sharpness - roughness * (sharpness / threshold)));
  return select(share < Simd(smallest_blending), Simd(0.), min(share, Simd(largest_blending)));
}

} // namespace khamsin::internal
