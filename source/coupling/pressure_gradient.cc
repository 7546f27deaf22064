#include <khamsin/internal/coupling/pressure_gradient.h>

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

PressureGradient::PressureGradient(const FaceLinks &links, const EquationOfState &gas)
    : DerivedField(links.space(), links.space().dim()), gas(gas),
      traces(links, n_conserved(space.dim()), std::nullopt), pressures(space.nodes_per_cell()),
      slopes(space.nodes_per_cell()),
      outer_states(std::size_t{space.nodes_per_face()} * n_conserved(space.dim()), Simd(0.)) {}

void PressureGradient::prepare(const NodalField &conserved) {
  use_state(conserved);
  traces.start_exchange(conserved);
  traces.finish_exchange();
}

void PressureGradient::add_results(std::size_t batch) {
  return space.dim() == 2 ? compute<2>(batch) : compute<3>(batch);
}

template <unsigned dim>
void PressureGradient::compute(std::size_t batch) {
  const BatchMetric metric = space.metric(batch);
  for (std::size_t node = 0; node < pressures.size(); ++node)
    pressures[node] = Primitive<dim>::from(gas, state->batch(batch) + node * n_conserved(dim)).pressure;
  for (unsigned axis = 0; axis < dim; ++axis) {
    differentiate<dim>(batch, axis);
    for (unsigned node = 0; node < slopes.size(); ++node) {
      const Simd scaled = slopes[node] * metric.inverse_jacobian<dim>(node);
      for (unsigned d = 0; d < dim; ++d)
        results[node * dim + d] += scaled * metric.area<dim>(node, axis)[d];
    }
  }
}

template <unsigned dim>
void PressureGradient::differentiate(std::size_t batch, unsigned axis) {
  const unsigned n = space.nodes_per_line(), stride = power(n, axis);
  for (const unsigned first : space.face_nodes(2 * axis))
    for (unsigned i = 0; i < n; ++i)
      slopes[first + i * stride] = slope_along(&pressures[first], stride, i);
  for (const unsigned face : {2 * axis, 2 * axis + 1}) {
    traces.gather<n_conserved(dim)>(batch, face, outer_states.data());
    const double lift = 0.5 * face_sign(face) / space.rule().weights.front();
    const Simd *outer = outer_states.data();
    for (const unsigned node : space.face_nodes(face)) {
      slopes[node] += lift * (Primitive<dim>::from(gas, outer).pressure - pressures[node]);
      outer += n_conserved(dim);
    }
  }
}

} // namespace khamsin::internal
