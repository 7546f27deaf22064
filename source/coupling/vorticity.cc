#include <khamsin/internal/coupling/vorticity.h>

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

Vorticity::Vorticity(const DgSpace &space)
    : DerivedField(space, n_components(space.dim())),
      velocities(space.nodes_per_cell(), broadcast<Simd>(Vector3{})) {}

void Vorticity::add_results(std::size_t batch) {
  return space.dim() == 2 ? compute<2>(batch) : compute<3>(batch);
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
  for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
    for (const unsigned first : space.face_nodes(2 * axis))
      for (unsigned i = 0, node = first; i < n; ++i, node += stride) {
        auto area = broadcast<Simd>(Vector3{});
        for (unsigned d = 0; d < dim; ++d)
          area[d] = metric.area<dim>(node, axis)[d];
        const auto curl = cross(area, slope_along(&velocities[first], stride, i));
        for (unsigned c = 0; c < n_kept; ++c)
          results[node * n_kept + c] += metric.inverse_jacobian<dim>(node) * curl[3 - n_kept + c];
      }
}

} // namespace khamsin::internal
