#include <khamsin/internal/coupling/pressure_gradient.h>

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

PressureGradient::PressureGradient(const FaceLinks &links, const EquationOfState &gas)
    : space(links.space()), gas(gas),
      derivative(lagrange_derivatives(space.rule().points, space.rule().points)),
      traces(links, n_conserved(space.dim()), std::nullopt), pressures(space.nodes_per_cell()),
      slopes(space.nodes_per_cell()),
      outer_states(std::size_t{space.nodes_per_face()} * n_conserved(space.dim()), Simd(0.)),
      gradients(std::size_t{space.nodes_per_cell()} * space.dim()) {}

void PressureGradient::prepare(const NodalField &conserved) {
  state = &conserved;
  computed_batch.reset();
  traces.start_exchange(conserved);
  traces.finish_exchange();
}

const double *PressureGradient::in_cell(CellIndex cell) {
  if (const std::size_t batch = cell / simd_width; batch != computed_batch) {
    if (space.dim() == 2)
      compute<2>(batch);
    else
      compute<3>(batch);
    computed_batch = batch;
  }
  return lanes(gradients.data()) + cell % simd_width;
}

template <unsigned dim>
void PressureGradient::compute(std::size_t batch) {
  const BatchMetric metric = space.metric(batch);
  for (std::size_t node = 0; node < pressures.size(); ++node)
    pressures[node] = Primitive<dim>::from(gas, state->batch(batch) + node * n_conserved(dim)).pressure;
  std::fill(gradients.begin(), gradients.end(), Simd(0.));
  for (unsigned axis = 0; axis < dim; ++axis) {
    differentiate<dim>(batch, axis);
    for (unsigned node = 0; node < slopes.size(); ++node) {
      const Simd scaled = slopes[node] * metric.inverse_jacobian<dim>(node);
      for (unsigned d = 0; d < dim; ++d)
        gradients[node * dim + d] += scaled * metric.area<dim>(node, axis)[d];
    }
  }
}

template <unsigned dim>
void PressureGradient::differentiate(std::size_t batch, unsigned axis) {
  const unsigned n = space.nodes_per_line(), stride = power(n, axis);
  for (const unsigned first : space.face_nodes(2 * axis))
    for (unsigned i = 0; i < n; ++i) {
      Simd slope(0.);
      for (unsigned j = 1; j < n; ++j) // differences, so that a uniform pressure gives exactly zero
        slope += derivative(i, j) * (pressures[first + j * stride] - pressures[first]);
      slopes[first + i * stride] = slope;
    }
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
