#include <khamsin/internal/fluid/state_completion.h>

#include <khamsin/internal/fluid/flow_variables.h>
#include <khamsin/internal/fluid/positivity_limiter.h>

#include <bit>

namespace khamsin::internal {

template <unsigned dim>
StateCompletion<dim>::StateCompletion(const DgSpace &space, const FluidSettings &settings)
    : space(space), gas(settings.gas), shock_indicator(space, settings.largest_blending),
      uses_modes(settings.shock_capturing == ShockCapturing::subcell && !shock_indicator.uses_jumps()),
      products(space.nodes_per_cell()) {}

// A test without division or cell mean, which nearly every batch passes.
template <unsigned dim>
SimdMask StateCompletion<dim>::find_suspects(const Simd *conserved) {
  Simd least_density = conserved[0], most_density = conserved[0];
  Simd least_product(std::numeric_limits<double>::max()), sum(0.);
  for (Simd &stored : products) {
    const Simd product = density_times_internal_energy<dim>(conserved);
    least_density = min(least_density, conserved[0]);
    most_density = max(most_density, conserved[0]);
    least_product = min(least_product, product);
    sum += product; // carries any NaN
    stored = product;
    conserved += n_conserved(dim);
  }
  return !((least_density > density_floor * most_density) &
           (least_product > (energy_floor / space.nodes_per_cell()) * sum) & (least_product > Simd(0.)));
}

template <unsigned dim>
void StateCompletion<dim>::limit_and_indicate(std::size_t batch, FluidState &state) {
  Simd *conserved = state.conserved.batch(batch);
  // Spare lanes copy the first, so that no later loop needs a mask.
  if (const unsigned n_cells = space.cells_in_batch(batch); n_cells < simd_width) {
    const SimdMask is_used = first_lanes(n_cells);
    for (std::size_t i = 0; i < state.conserved.values_per_batch(); ++i)
      conserved[i] = select(is_used, conserved[i], Simd(lanes(conserved + i)[0]));
  }
  if (const SimdMask suspect = find_suspects(conserved); any(suspect)) {
    if (const unsigned failed = lane_bits(limit_to_positive<dim>(space, batch, suspect, conserved));
        failed != 0)
      state.failed_cell =
          std::min<CellIndex>(state.failed_cell, batch * simd_width + std::countr_zero(failed));
    find_suspects(conserved);
  }
  if (uses_modes)
    state.blending[batch] = shock_indicator.from_modes(products.data());
}

template <unsigned dim>
void StateCompletion<dim>::measure_wave_rate(std::size_t batch, FluidState &state) const {
  const BatchMetric metric = space.metric(batch);
  const Simd *conserved = state.conserved.batch(batch);
  const EquationOfState local_gas = gas;
  Simd largest(0.), area_sum(0.);
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node, conserved += n_conserved(dim)) {
    if (node == 0 || !metric.is_affine()) {
      area_sum = Simd(0.);
      for (unsigned axis = 0; axis < dim; ++axis)
        area_sum += sqrt(dot<dim>(metric.area<dim>(node, axis), metric.area<dim>(node, axis)));
    }
    const auto primitive = Primitive<dim>::from(local_gas, conserved);
    Simd rate = sqrt(primitive.sound_speed_squared(local_gas)) * area_sum;
    for (unsigned axis = 0; axis < dim; ++axis)
      rate += abs(dot<dim>(primitive.velocity, metric.area<dim>(node, axis)));
    largest = max(largest, rate * metric.inverse_jacobian<dim>(node));
  }
  state.wave_rates[batch] = largest;
}

template class StateCompletion<2>;
template class StateCompletion<3>;

} // namespace khamsin::internal
