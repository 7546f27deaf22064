#include <khamsin/internal/fluid/positivity_limiter.h>

#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {
namespace {

template <unsigned dim>
Conserved<dim> cell_mean(const DgSpace &space, std::size_t batch, const Simd *conserved) {
  const BatchMetric metric = space.metric(batch);
  Conserved<dim> mean;
  mean.fill(Simd(0.));
  Simd volume(0.);
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node, conserved += n_conserved(dim)) {
    const Simd weight = space.weights()[node] / metric.inverse_jacobian<dim>(node);
    volume += weight;
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      mean[c] += weight * conserved[c];
  }
  for (Simd &value : mean)
    value /= volume;
  return mean;
}

template <unsigned dim>
Simd internal_energy_of(const Simd *conserved) {
  return density_times_internal_energy<dim>(conserved) / conserved[0];
}

/// Scales the deviation from the mean so that `quantity`, which must be concave, stays above its floor.
template <unsigned dim, typename Quantity>
void pull_towards_mean(const Conserved<dim> &mean, const SimdMask &suspect, const Quantity &quantity,
                       double floor, std::span<Simd> conserved) {
  const Simd at_mean = quantity(mean.data());
  Simd least = at_mean;
  for (std::size_t i = 0; i < conserved.size(); i += n_conserved(dim))
    least = min(least, quantity(&conserved[i]));
  const SimdMask is_low = suspect & (least < floor * at_mean);
  if (!any(is_low))
    return;
  const Simd kept = (1 - floor) * at_mean / (at_mean - least);
  for (std::size_t i = 0; i < conserved.size(); i += n_conserved(dim))
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      conserved[i + c] = select(is_low, mean[c] + kept * (conserved[i + c] - mean[c]), conserved[i + c]);
}

} // namespace

template <unsigned dim>
SimdMask limit_to_positive(const DgSpace &space, std::size_t batch, const SimdMask &suspect,
                           Simd *conserved) {
  const Conserved<dim> mean = cell_mean<dim>(space, batch, conserved);
  const std::span<Simd> values(conserved, space.nodes_per_cell() * n_conserved(dim));
  pull_towards_mean<dim>(
      mean, suspect, [](const Simd *state) { return state[0]; }, density_floor, values);
  pull_towards_mean<dim>(mean, suspect, internal_energy_of<dim>, energy_floor, values);

  // Round-off can defeat the floors, and NaN fails every comparison: judge by the result.
  SimdMask is_physical(true);
  for (std::size_t i = 0; i < values.size(); i += n_conserved(dim)) {
    const Simd product = density_times_internal_energy<dim>(&values[i]);
    is_physical = is_physical & (values[i] > Simd(0.)) & (product > Simd(0.)) &
                  (product < Simd(std::numeric_limits<double>::max()));
  }
  return !is_physical;
}

template SimdMask limit_to_positive<2>(const DgSpace &, std::size_t, const SimdMask &, Simd *);
template SimdMask limit_to_positive<3>(const DgSpace &, std::size_t, const SimdMask &, Simd *);

} // namespace khamsin::internal
