#include <khamsin/internal/fluid/subcells.h>

#include <khamsin/internal/fluid/face_fluxes.h>
#include <khamsin/internal/fluid/volume_flux.h>

namespace khamsin::internal {

template <unsigned dim>
Subcells<dim>::Subcells(const DgSpace &space, const EquationOfState &gas)
    : space(space), gas(gas), telescope(space.degree(), space.nodes_per_line()),
      sound_speeds(space.nodes_per_cell()) {
  const Table derivative = lagrange_derivatives(space.rule().points, space.rule().points);
  for (unsigned i = 0; i < telescope.rows; ++i)
    for (unsigned j = 0; j < telescope.columns; ++j)
      telescope(i, j) = (i > 0 ? telescope(i - 1, j) : 0) + space.rule().weights[i] * derivative(i, j);
  // Less across the wider gaps, so that a shock keeps its width as it moves through the cell.
  const std::vector<double> &points = space.rule().points;
  for (unsigned i = 0; i < space.degree(); ++i)
    dissipation_shares.push_back((points[1] - points[0]) / (points[i + 1] - points[i]));
}

template <unsigned dim>
void Subcells<dim>::blend(const BatchMetric &metric, const Simd *conserved, const Primitive<dim> *nodes,
                          const Simd &blending, const Simd &enthalpy_share, Simd *rate) {
  const EquationOfState local_gas = gas;
  const Simd kept = 1. - blending * blending;
  Simd *scaled = rate;
  const Primitive<dim> *node = nodes;
  for (Simd &sound_speed : sound_speeds) {
    sound_speed = sqrt(node++->sound_speed_squared(local_gas));
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      *scaled++ *= kept;
  }
  if (metric.is_affine())
    add_fluxes<true>(metric, conserved, nodes, blending, enthalpy_share, rate);
  else
    add_fluxes<false>(metric, conserved, nodes, blending, enthalpy_share, rate);
}

template <unsigned dim>
template <bool is_affine>
void Subcells<dim>::add_fluxes(BatchMetric metric, const Simd *conserved, const Primitive<dim> *nodes,
                               Simd blending, Simd enthalpy_share, Simd *__restrict rate) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const unsigned n = space.nodes_per_line();
  const double *weights = space.rule().weights.data();
  const Simd *sound = sound_speeds.data();
  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
    for (unsigned i = 0; i + 1 < n; ++i) {
      // At a blending of 1 it is the plain first-order scheme, which keeps the gas ahead of any shock
      // positive.
      const Simd upwind_share =
          blending * (dissipation_shares[i] + (1 - dissipation_shares[i]) * blending * blending);
      const Simd central_share = 0.5 * (blending * blending - upwind_share);
      const Simd left_scale(1 / weights[i]), right_scale(1 / weights[i + 1]);
      Simd area[dim];
      std::copy_n(metric.area<dim>(0, axis), dim, area);
      Simd size = sqrt(dot<dim>(area, area));
      for (const unsigned first : space.face_nodes(2 * axis)) {
        if constexpr (!is_affine) {
          // These area vectors telescope like the DG derivative, which keeps a uniform flow uniform.
          std::copy_n(metric.area<dim>(first, axis), dim, area);
          for (unsigned j = 0; j < n; ++j)
            for (unsigned d = 0; d < dim; ++d)
              area[d] += telescope(i, j) * metric.area<dim>(first + j * stride, axis)[d];
          size = sqrt(dot<dim>(area, area));
        }
        const std::size_t left = first + i * stride, right = left + stride;
        const FaceSide<dim> a{conserved + left * n_components, nodes[left]},
            b{conserved + right * n_components, nodes[right]};
        const Simd speed_a = dot<dim>(a.primitive.velocity, area),
                   speed_b = dot<dim>(b.primitive.velocity, area);
        const Conserved<dim> upwind =
            hll_flux(a, b, area, speed_a, speed_b, size * sound[left], size * sound[right],
                     enthalpy_share * (b.primitive.pressure - a.primitive.pressure));
        const Conserved<dim> central = doubled_volume_flux(a.primitive, b.primitive, area, speed_a, speed_b);
        for (unsigned c = 0; c < n_components; ++c) {
          const Simd flux = upwind_share * upwind[c] + central_share * central[c];
          rate[left * n_components + c] -= left_scale * flux;
          rate[right * n_components + c] += right_scale * flux;
        }
      }
    }
}

template class Subcells<2>;
template class Subcells<3>;

} // namespace khamsin::internal
