#include <khamsin/internal/fluid/volume_terms.h>

#include <khamsin/internal/fluid/face_fluxes.h>

namespace khamsin::internal {
namespace {

KHAMSIN_INLINE Simd minmod(const Simd &a, const Simd &b) {
  return min(max(a, min(b, Simd(0.))), max(b, Simd(0.)));
}

/// Density, velocity and pressure, or their slopes along a line of nodes.
template <unsigned dim>
using LineVariables = std::array<Simd, n_conserved(dim)>;

template <unsigned dim>
KHAMSIN_INLINE LineVariables<dim> line_variables(const Primitive<dim> &node) {
  LineVariables<dim> values;
  values[0] = node.density;
  std::copy_n(node.velocity, dim, &values[1]);
  values[dim + 1] = node.pressure;
  return values;
}

/// The state on one side of a subcell face.
template <unsigned dim>
struct Reconstruction {
  KHAMSIN_INLINE Reconstruction(const IdealGas &gas, const Primitive<dim> &node,
                                const LineVariables<dim> &slopes, double distance) {
    conserved[0] = primitive.density = node.density + distance * slopes[0];
    primitive.pressure = node.pressure + distance * slopes[dim + 1];
    primitive.pressure_over_density = primitive.pressure / primitive.density;
    for (unsigned d = 0; d < dim; ++d) {
      primitive.velocity[d] = node.velocity[d] + distance * slopes[1 + d];
      conserved[1 + d] = primitive.density * primitive.velocity[d];
    }
    conserved[dim + 1] =
        primitive.pressure * (1 / (gas.gamma - 1)) + 0.5 * dot<dim>(&conserved[1], primitive.velocity);
  }
  Primitive<dim> primitive;
  Conserved<dim> conserved;
};

// The full slope sharpens shocks little more, and leaves six times the ripple behind a slow one.
constexpr double slope_share = 0.5;

/// A node takes the gentler of the two nearest differences in its cell, or none at an extremum. Subcell faces
/// lie between the nodes, so the values there stay within the nodes' range, and positive.
template <unsigned dim>
KHAMSIN_INLINE void limit_slopes(const Primitive<dim> *line, std::size_t stride,
                                 std::span<const double> inverse_gaps, LineVariables<dim> *slopes) {
  const std::size_t last = inverse_gaps.size();
  LineVariables<dim> before;
  before.fill(Simd(0.)); // what is left at degree 1
  slopes[1] = before;
  for (std::size_t i = 0; i < last; ++i) {
    const LineVariables<dim> left = line_variables(line[i * stride]),
                             right = line_variables(line[(i + 1) * stride]);
    for (unsigned c = 0; c < n_conserved(dim); ++c) {
      const Simd after = inverse_gaps[i] * (right[c] - left[c]);
      slopes[i][c] = slope_share * minmod(before[c], after);
      before[c] = after;
    }
  }
  slopes[0] = slopes[1];
  slopes[last] = slopes[last - 1];
}

} // namespace

template <unsigned dim>
VolumeTerms<dim>::VolumeTerms(const DgSpace &space, const IdealGas &gas)
    : space(space), gas(gas), derivative(lagrange_derivatives(space.rule().points, space.rule().points)),
      affine_kernel(split_form_kernel<dim>(space.degree(), true)),
      curved_kernel(split_form_kernel<dim>(space.degree(), false)) {
  const auto &[points, weights] = space.rule();
  for (unsigned i = 0; i < space.degree(); ++i) {
    inverse_gaps.push_back(1 / (points[i + 1] - points[i]));
    subcell_faces.push_back((i == 0 ? -1 : subcell_faces.back()) + weights[i]);
  }
}

template <unsigned dim>
void VolumeTerms<dim>::blend_subcells(const BatchMetric &metric, const Primitive<dim> *nodes,
                                      const Simd &blending, Simd *rate) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const unsigned n = space.nodes_per_line();
  const auto &[points, weights] = space.rule();
  const IdealGas local_gas = gas;
  const Simd kept = 1. - blending;
  for (std::size_t i = 0; i < space.nodes_per_cell() * n_components; ++i)
    rate[i] *= kept;
  Simd scales[highest_degree + 1];
  for (unsigned i = 0; i < n; ++i)
    scales[i] = blending * (1 / weights[i]);

  LineVariables<dim> slopes[highest_degree + 1];
  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
    for (const unsigned first : space.face_nodes(2 * axis)) {
      limit_slopes<dim>(nodes + first, stride, inverse_gaps, slopes);
      // The subcell faces' area vectors telescope like the DG derivative, which keeps a uniform flow uniform.
      Simd area[dim];
      std::copy_n(metric.area<dim>(first, axis), dim, area);
      for (unsigned i = 0; i + 1 < n; ++i) {
        for (unsigned j = 0; j < n && !metric.is_affine(); ++j)
          for (unsigned d = 0; d < dim; ++d)
            area[d] += (weights[i] * derivative(i, j)) * metric.area<dim>(first + j * stride, axis)[d];
        const std::size_t left = first + i * stride, right = left + stride;
        const Reconstruction<dim> a(local_gas, nodes[left], slopes[i], subcell_faces[i] - points[i]);
        const Reconstruction<dim> b(local_gas, nodes[right], slopes[i + 1], subcell_faces[i] - points[i + 1]);
        const Conserved<dim> flux = HllFlux::evaluate<dim>(local_gas, {a.conserved.data(), a.primitive},
                                                           {b.conserved.data(), b.primitive}, {area, 1.});
        for (unsigned c = 0; c < n_components; ++c) {
          rate[left * n_components + c] -= scales[i] * flux[c];
          rate[right * n_components + c] += scales[i + 1] * flux[c];
        }
      }
    }
}

template class VolumeTerms<2>;
template class VolumeTerms<3>;

} // namespace khamsin::internal
