#include <khamsin/internal/fluid/volume_terms.h>

#include <khamsin/internal/fluid/volume_flux.h>

namespace khamsin::internal {

template <unsigned dim>
VolumeTerms<dim>::VolumeTerms(const DgSpace &space, const EquationOfState &gas)
    : space(space), gas(gas), derivative(lagrange_derivatives(space.rule().points, space.rule().points)),
      extras(space.nodes_per_cell()), affine_kernel(split_form_kernel<dim>(space.degree(), true)),
      curved_kernel(split_form_kernel<dim>(space.degree(), false)) {
  const auto &[points, weights] = space.rule();
  for (unsigned i = 0; i < space.degree(); ++i) {
    inverse_gaps.push_back(1 / (points[i + 1] - points[i]));
    subcell_faces.push_back((i == 0 ? -1 : subcell_faces.back()) + weights[i]);
  }
}

template <unsigned dim>
void VolumeTerms<dim>::add_split_form(const BatchMetric &metric, const BatchState<dim> &state, Simd *rate) {
  const Primitive<dim> *nodes = state.primitives;
  std::array<Simd, 2> *extra = extras.data();
  if (gas.liquid) { // arithmetic means, after Kuya, Totani & Kawai (2018)
    for (std::size_t node = 0; node < extras.size(); ++node)
      extra[node][0] = state.specific_energy(node);
    const auto flux = [=](std::size_t i, std::size_t j, const Simd *area, const Simd &a, const Simd &b) {
      return doubled_volume_flux(nodes[i], nodes[j], nodes[i].density + nodes[j].density,
                                 extra[i][0] + extra[j][0], area, a, b);
    };
    return add_pairs(metric, nodes, flux, rate);
  }
  // Relative to one node the logarithms are small, and their differences keep their digits.
  const Simd per_density = 1. / nodes[0].density, per_theta = 1. / nodes[0].pressure_over_density;
  for (std::size_t node = 0; node < extras.size(); ++node)
    extra[node] = {xsimd::log(nodes[node].density * per_density),
                   xsimd::log(nodes[node].pressure_over_density * per_theta)};
  const double inverse_gamma_less_one = 1 / (gas.ideal.gamma - 1);
  const auto flux = [=](std::size_t i, std::size_t j, const Simd *area, const Simd &a, const Simd &b) {
    const auto means = LogarithmicMeans::by_logarithms(nodes[i], nodes[j], extra[i][0] - extra[j][0],
                                                       extra[i][1] - extra[j][1]);
    return doubled_volume_flux(inverse_gamma_less_one, nodes[i], nodes[j], means, area, a, b);
  };
  add_pairs(metric, nodes, flux, rate);
}

template <unsigned dim>
template <typename Flux>
void VolumeTerms<dim>::add_pairs(const BatchMetric &batch_metric, const Primitive<dim> *nodes,
                                 const Flux &flux, Simd *rate) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const BatchMetric metric = batch_metric;
  const unsigned n = space.nodes_per_line();
  const double *weights = derivative.values.data();
  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
    for (const unsigned first : space.face_nodes(2 * axis))
      for (unsigned i = 0; i < n; ++i)
        for (unsigned j = i + 1; j < n; ++j) {
          const unsigned a = first + i * stride, b = first + j * stride;
          Simd area[dim];
          for (unsigned d = 0; d < dim; ++d)
            area[d] = 0.5 * (metric.area<dim>(a, axis)[d] + metric.area<dim>(b, axis)[d]);
          const Conserved<dim> doubled =
              flux(a, b, area, dot<dim>(nodes[a].velocity, area), dot<dim>(nodes[b].velocity, area));
          const Simd weight_a(weights[i * n + j]), weight_b(weights[j * n + i]);
          for (unsigned c = 0; c < n_components; ++c) {
            rate[a * n_components + c] -= weight_a * doubled[c];
            rate[b * n_components + c] -= weight_b * doubled[c];
          }
        }
}

template class VolumeTerms<2>;
template class VolumeTerms<3>;

} // namespace khamsin::internal
