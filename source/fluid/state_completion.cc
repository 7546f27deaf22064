#include <khamsin/internal/fluid/state_completion.h>

#include <khamsin/internal/fluid/flow_variables.h>
#include <khamsin/internal/fluid/positivity_limiter.h>

#include <bit>

namespace khamsin::internal {

template <unsigned dim>
StateCompletion<dim>::StateCompletion(const DgSpace &space, const FluidSettings &settings)
    : has_sharp_wave_rates(settings.has_explicit_steps), space(space), gas(settings.gas),
      least_damping(settings.face_flux == FaceFlux::lax_friedrichs ? 0.85 : 0.65),
      pressures(space.nodes_per_cell()) {
  if (settings.shock_capturing == ShockCapturing::subcell)
    shock_indicator.emplace(space, settings);
}

// A test without the cell mean, which nearly every batch passes. The shock indicator gets a gas's internal
// energy, on top of a little of the cell's total: in a cold stream the former is mostly the error of the
// kinetic energy. A liquid's pressure may be zero, so its density stands in.
template <unsigned dim>
template <bool is_liquid>
typename StateCompletion<dim>::Extremes StateCompletion<dim>::survey(const Simd *conserved) {
  Simd offset(0.);
  for (std::size_t node = 0; node < pressures.size() && !is_liquid; ++node)
    offset += conserved[node * n_conserved(dim) + dim + 1];
  offset *= 1e-2 / space.nodes_per_cell();
  Simd least_density = conserved[0], most_density = conserved[0];
  Simd least_energy(std::numeric_limits<double>::max()), sum(0.), least = least_energy, most(0.);
  for (Simd &stored : pressures) {
    const Simd energy = conserved[dim + 1] - 0.5 * dot<dim>(conserved + 1, conserved + 1) / conserved[0];
    const Simd pressure = is_liquid ? conserved[0] * conserved[0] : energy + offset;
    least_density = min(least_density, conserved[0]);
    most_density = max(most_density, conserved[0]);
    least_energy = min(least_energy, energy);
    sum += energy; // carries any NaN
    least = min(least, pressure);
    most = max(most, pressure);
    stored = pressure;
    conserved += n_conserved(dim);
  }
  return {!((least_density > density_floor * most_density) &
            (least_energy > (energy_floor / space.nodes_per_cell()) * sum) & (least_energy > Simd(0.))),
          least, most};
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
  const auto look = [&] { return gas.liquid ? survey<true>(conserved) : survey<false>(conserved); };
  Extremes found = look();
  if (any(found.is_suspect)) {
    if (const unsigned failed = lane_bits(limit_to_positive<dim>(space, batch, found.is_suspect, conserved));
        failed != 0)
      state.failed_cell =
          std::min<CellIndex>(state.failed_cell, batch * simd_width + std::countr_zero(failed));
    found = look();
  }
  if (shock_indicator)
    state.blending[batch] = shock_indicator->blending(batch, conserved, pressures.data(),
                                                      (found.most_pressure - found.least_pressure) /
                                                          (found.most_pressure + found.least_pressure));
}

// A step must follow the fastest oscillation and the fastest damping. The damping adds up over the axes, and
// the blending raises it. Sound has one direction at a time, so it oscillates more slowly than that sum. The
// weights are bounds from the Fourier eigenvalues of the linearised scheme.
template <unsigned dim>
void StateCompletion<dim>::measure_wave_rate(std::size_t batch, FluidState &state) const {
  const BatchMetric metric = space.metric(batch);
  const Simd *conserved = state.conserved.batch(batch);
  const EquationOfState local_gas = gas;
  const Simd blending = shock_indicator ? state.blending[batch] : Simd(0.);
  const Simd damping = has_sharp_wave_rates ? min(least_damping + 0.6 * blending, Simd(1.)) : Simd(1.);
  // The enthalpy changes gamma times as fast as the energy.
  const Simd stiffening = 1. + (gas.heat_ratio() - 1) * ShockIndicator<dim>::slowness(blending);
  Simd largest(0.), area_sum(0.), sound_area(0.);
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node, conserved += n_conserved(dim)) {
    if (node == 0 || !metric.is_affine()) {
      Simd longest_squared(0.);
      area_sum = Simd(0.);
      for (unsigned axis = 0; axis < dim; ++axis) {
        const Simd *area = metric.area<dim>(node, axis), squared = dot<dim>(area, area);
        area_sum += sqrt(squared);
        longest_squared += squared;
        for (unsigned other = 0; other < axis; ++other)
          longest_squared += 2. * abs(dot<dim>(area, metric.area<dim>(node, other)));
      }
      sound_area = 0.82 * sqrt(longest_squared) + 0.18 * area_sum;
    }
    const auto primitive = Primitive<dim>::from(local_gas, conserved);
    const Simd sound = sqrt(primitive.sound_speed_squared(local_gas));
    Simd flow(0.);
    for (unsigned axis = 0; axis < dim; ++axis)
      flow += abs(dot<dim>(primitive.velocity, metric.area<dim>(node, axis)));
    largest = max(largest, max(flow + sound * sound_area, damping * (flow + stiffening * sound * area_sum)) *
                               metric.inverse_jacobian<dim>(node));
  }
  state.wave_rates[batch] = largest;
}

template class StateCompletion<2>;
template class StateCompletion<3>;

} // namespace khamsin::internal
