#include <khamsin/internal/coupling/pressure_gradient.h>

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {

PressureGradient::PressureGradient(const FaceLinks &links, const EquationOfState &gas)
    : DerivedField(links.space(), links.space().dim()), links(links), gas(gas),
      traces(links, n_conserved(space.dim()), std::nullopt), maps(space, 1),
      pressures(space.nodes_per_cell()), slopes(space.nodes_per_cell()),
      outer_states(std::size_t{space.nodes_per_face()} * n_conserved(space.dim()), Simd(0.)),
      side_pressures(std::size_t{space.nodes_per_face()} * links.sides_per_mortar()),
      mapped_pressures(side_pressures.size()) {
  traces.set_mortar_rule([this](std::size_t /*mortar_batch*/, const Simd *sides, Simd *seen) {
    return space.dim() == 2 ? map_pressures<2>(sides, seen) : map_pressures<3>(sides, seen);
  });
}

// Each side gathers its own state, with the other side's pressure in place of the energy.
template <unsigned dim>
void PressureGradient::map_pressures(const Simd *sides, Simd *seen) {
  constexpr std::size_t n = n_conserved(dim);
  for (std::size_t node = 0; node < side_pressures.size(); ++node)
    side_pressures[node] = Primitive<dim>::from(gas, sides + node * n).pressure;
  maps.to_fine(side_pressures.data(), &mapped_pressures[space.nodes_per_face()]);
  maps.to_coarse(&side_pressures[space.nodes_per_face()], mapped_pressures.data());
  for (std::size_t node = 0; node < side_pressures.size(); ++node)
    *std::copy_n(sides + node * n, n - 1, seen + node * n) = mapped_pressures[node];
}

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
    const SimdMask is_hanging = lane_mask(links.hanging_lanes(batch, face));
    const Simd *outer = outer_states.data();
    for (const unsigned node : space.face_nodes(face)) {
      const Simd beyond = select(is_hanging, outer[dim + 1], Primitive<dim>::from(gas, outer).pressure);
      slopes[node] += lift * (beyond - pressures[node]);
      outer += n_conserved(dim);
    }
  }
}

} // namespace khamsin::internal
