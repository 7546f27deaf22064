#include <khamsin/internal/fluid/volume_terms.h>

#include <khamsin/internal/fluid/face_fluxes.h>

namespace khamsin::internal {
namespace {

KHAMSIN_INLINE Simd minmod(const Simd &a, const Simd &b) {
  return min(max(a, min(b, Simd(0.))), max(b, Simd(0.)));
}

/// Density, velocity and a gas's pressure or a liquid's energy per mass; or their slopes along a line of
/// nodes.
template <unsigned dim>
using LineVariables = std::array<Simd, n_conserved(dim)>;

template <typename Fluid, unsigned dim>
KHAMSIN_INLINE LineVariables<dim> line_variables(const BatchState<dim> &state, std::size_t node) {
  LineVariables<dim> values;
  values[0] = state.primitives[node].density;
  for (unsigned d = 0; d < dim; ++d)
    values[1 + d] = state.primitives[node].velocity[d];
  values[dim + 1] =
      std::is_same_v<Fluid, Liquid> ? state.specific_energy(node) : state.primitives[node].pressure;
  return values;
}

/// The state on one side of a subcell face.
template <unsigned dim>
struct Reconstruction {
  template <typename Fluid>
  KHAMSIN_INLINE Reconstruction(const Fluid &fluid, const LineVariables<dim> &node,
                                const LineVariables<dim> &slopes, double distance) {
    conserved[0] = primitive.density = node[0] + distance * slopes[0];
    for (unsigned d = 0; d < dim; ++d) {
      primitive.velocity[d] = node[1 + d] + distance * slopes[1 + d];
      conserved[1 + d] = primitive.density * primitive.velocity[d];
    }
    const Simd last = node[dim + 1] + distance * slopes[dim + 1];
    if constexpr (std::is_same_v<Fluid, Liquid>) {
      conserved[dim + 1] = primitive.density * last;
      primitive.pressure = fluid.pressure(primitive.density, conserved[dim + 1]);
    } else {
      conserved[dim + 1] = last * (1 / (fluid.gamma - 1));
      primitive.pressure = last;
    }
    primitive.pressure_over_density = primitive.pressure / primitive.density;
    conserved[dim + 1] += 0.5 * dot<dim>(&conserved[1], primitive.velocity);
  }
  Primitive<dim> primitive;
  Conserved<dim> conserved;
};

// The full slope sharpens shocks little more, and leaves six times the ripple behind a slow one.
constexpr double slope_share = 0.5;

/// A node takes the gentler of the two nearest differences in its cell, or none at an extremum. Subcell faces
/// lie between the nodes, so the values there stay within the nodes' range, and positive.
template <unsigned dim>
KHAMSIN_INLINE void limit_slopes(const LineVariables<dim> *line, std::span<const double> inverse_gaps,
                                 LineVariables<dim> *slopes) {
  const std::size_t last = inverse_gaps.size();
  LineVariables<dim> before;
  before.fill(Simd(0.)); // what is left at degree 1
  slopes[1] = before;
  for (std::size_t i = 0; i < last; ++i) {
    for (unsigned c = 0; c < n_conserved(dim); ++c) {
      const Simd after = inverse_gaps[i] * (line[i + 1][c] - line[i][c]);
      slopes[i][c] = slope_share * minmod(before[c], after);
      before[c] = after;
    }
  }
  slopes[0] = slopes[1];
  slopes[last] = slopes[last - 1];
}

} // namespace

template <unsigned dim>
template <typename Fluid>
void VolumeTerms<dim>::blend_subcells(const Fluid &fluid, const BatchMetric &metric,
                                      const BatchState<dim> &state, const Simd &blending, Simd *rate) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const unsigned n = space.nodes_per_line();
  const auto &[points, weights] = space.rule();
  const Fluid local_gas = fluid;
  const Simd kept = 1. - blending;
  for (std::size_t i = 0; i < space.nodes_per_cell() * n_components; ++i)
    rate[i] *= kept;
  Simd scales[highest_degree + 1];
  for (unsigned i = 0; i < n; ++i)
    scales[i] = blending * (1 / weights[i]);

  LineVariables<dim> line[highest_degree + 1], slopes[highest_degree + 1];
  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
    for (const unsigned first : space.face_nodes(2 * axis)) {
      for (unsigned i = 0; i < n; ++i)
        line[i] = line_variables<Fluid>(state, first + i * stride);
      limit_slopes<dim>(line, inverse_gaps, slopes);
      // The subcell faces' area vectors telescope like the DG derivative, which keeps a uniform flow uniform.
      Simd area[dim];
      std::copy_n(metric.area<dim>(first, axis), dim, area);
      for (unsigned i = 0; i + 1 < n; ++i) {
        for (unsigned j = 0; j < n && !metric.is_affine(); ++j)
          for (unsigned d = 0; d < dim; ++d)
            area[d] += (weights[i] * derivative(i, j)) * metric.area<dim>(first + j * stride, axis)[d];
        const std::size_t left = first + i * stride, right = left + stride;
        const Reconstruction<dim> a(local_gas, line[i], slopes[i], subcell_faces[i] - points[i]);
        const Reconstruction<dim> b(local_gas, line[i + 1], slopes[i + 1], subcell_faces[i] - points[i + 1]);
        const Conserved<dim> flux = HllFlux::evaluate<dim>(local_gas, {a.conserved.data(), a.primitive},
                                                           {b.conserved.data(), b.primitive}, {area, 1.});
        for (unsigned c = 0; c < n_components; ++c) {
          rate[left * n_components + c] -= scales[i] * flux[c];
          rate[right * n_components + c] += scales[i + 1] * flux[c];
        }
      }
    }
}

template void VolumeTerms<2>::blend_subcells(const IdealGas &, const BatchMetric &, const BatchState<2> &,
                                             const Simd &, Simd *) const;
template void VolumeTerms<2>::blend_subcells(const Liquid &, const BatchMetric &, const BatchState<2> &,
                                             const Simd &, Simd *) const;
template void VolumeTerms<3>::blend_subcells(const IdealGas &, const BatchMetric &, const BatchState<3> &,
                                             const Simd &, Simd *) const;
template void VolumeTerms<3>::blend_subcells(const Liquid &, const BatchMetric &, const BatchState<3> &,
                                             const Simd &, Simd *) const;

} // namespace khamsin::internal
