#include <khamsin/internal/fluid/volume_terms.h>

#include <khamsin/internal/fluid/face_fluxes.h>

namespace khamsin::internal {

template <unsigned dim>
VolumeTerms<dim>::VolumeTerms(const DgSpace &space, const IdealGas &gas)
    : space(space), gas(gas), derivative(lagrange_derivatives(space.rule().points, space.rule().points)),
      affine_kernel(split_form_kernel<dim>(space.degree(), true)),
      curved_kernel(split_form_kernel<dim>(space.degree(), false)) {}

template <unsigned dim>
void VolumeTerms<dim>::blend_subcells(const BatchMetric &metric, const Simd *conserved,
                                      const Primitive<dim> *nodes, const Simd &blending, Simd *rate) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const unsigned n = space.nodes_per_line();
  const std::vector<double> &weights = space.rule().weights;
  const Simd kept = 1. - blending;
  for (std::size_t i = 0; i < space.nodes_per_cell() * n_components; ++i)
    rate[i] *= kept;
  Simd scales[highest_degree + 1];
  for (unsigned i = 0; i < n; ++i)
    scales[i] = blending * (1 / weights[i]);

  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
    for (const unsigned first : space.face_nodes(2 * axis)) {
      // The subcell faces' area vectors telescope like the DG derivative, which keeps a uniform flow uniform.
      Simd area[dim];
      std::copy_n(metric.area<dim>(first, axis), dim, area);
      for (unsigned i = 0; i + 1 < n; ++i) {
        for (unsigned j = 0; j < n && !metric.is_affine(); ++j)
          for (unsigned d = 0; d < dim; ++d)
            area[d] += (weights[i] * derivative(i, j)) * metric.area<dim>(first + j * stride, axis)[d];
        const std::size_t left = first + i * stride, right = left + stride;
        const Conserved<dim> flux =
            LaxFriedrichsFlux::evaluate<dim>(gas, {conserved + left * n_components, nodes[left]},
                                             {conserved + right * n_components, nodes[right]}, {area, 1.});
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
