#include <khamsin/internal/coupling/vorticity.h>

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

Vorticity::Vorticity(const DgSpace &space)
    : space(space), derivative(lagrange_derivatives(space.rule().points, space.rule().points)),
      velocities(space.nodes_per_cell(), broadcast<Simd>(Vector3{})),
      curls(std::size_t{space.nodes_per_cell()} * n_components(space.dim())) {}

void Vorticity::prepare(const NodalField &conserved) {
  state = &conserved;
  computed_batch.reset();
}

const double *Vorticity::in_cell(CellIndex cell) {
  if (const std::size_t batch = cell / simd_width; batch != computed_batch) {
    if (space.dim() == 2)
      compute<2>(batch);
    else
      compute<3>(batch);
    computed_batch = batch;
  }
  return lanes(curls.data()) + cell % simd_width;
}

template <unsigned dim>
void Vorticity::compute(std::size_t batch) {
  for (std::size_t node = 0; node < velocities.size(); ++node) {
    const Simd *conserved = state->batch(batch) + node * n_conserved(dim);
    const Simd volume = 1. / conserved[0];
    for (unsigned d = 0; d < dim; ++d)
      velocities[node][d] = volume * conserved[1 + d];
  }

  const BatchMetric metric = space.metric(batch);
  const unsigned n = space.nodes_per_line();
  constexpr unsigned n_kept = n_components(dim);
  std::fill(curls.begin(), curls.end(), Simd(0.));
  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
    for (const unsigned first : space.face_nodes(2 * axis))
      for (unsigned i = 0, node = first; i < n; ++i, node += stride) {
        auto slope = broadcast<Simd>(Vector3{}), area = slope;
        for (unsigned j = 1; j < n; ++j) // differences, so that a uniform flow gives exactly zero
          slope += Simd(derivative(i, j)) * (velocities[first + j * stride] - velocities[first]);
        for (unsigned d = 0; d < dim; ++d)
          area[d] = metric.area<dim>(node, axis)[d];
        const auto curl = cross(area, slope);
        for (unsigned c = 0; c < n_kept; ++c)
          curls[node * n_kept + c] += metric.inverse_jacobian<dim>(node) * curl[3 - n_kept + c];
      }
}

} // namespace khamsin::internal
