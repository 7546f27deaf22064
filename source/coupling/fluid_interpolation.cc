#include <khamsin/internal/coupling/fluid_interpolation.h>

namespace khamsin::internal {
namespace {

constexpr double undershoot_limit = 0.5;

/// Per volume. It is in proportion to a gas's pressure, but unlike a liquid's it must be positive.
template <unsigned dim, typename Number>
KHAMSIN_INLINE Number sampled_internal_energy(const Number *conserved) {
  Number momentum_squared = conserved[1] * conserved[1];
  for (unsigned axis = 1; axis < dim; ++axis)
    momentum_squared += conserved[1 + axis] * conserved[1 + axis];
  return conserved[dim + 1] - 0.5 * momentum_squared / conserved[0];
}

struct MustBePositive {
  double density, energy;
};

template <unsigned dim>
MustBePositive positives_at_node(const double *cell_values, std::size_t node) {
  double values[n_conserved(dim)];
  for (unsigned c = 0; c < n_conserved(dim); ++c)
    values[c] = cell_values[(node * n_conserved(dim) + c) * simd_width];
  return {values[0], sampled_internal_energy<dim>(values)};
}

} // namespace

FluidInterpolation::FluidInterpolation(const FaceLinks &links, const EquationOfState &gas,
                                       bool needs_pressure_gradient, bool needs_rotation)
    : links(links), space(links.space()), gas(gas), evaluation(space),
      always_has_gradient(needs_pressure_gradient) {
  if (needs_rotation)
    vorticity.emplace(space);
}

void FluidInterpolation::prepare(const NodalField &conserved, bool with_pressure_gradient) {
  state = &conserved;
  has_gradient = always_has_gradient || with_pressure_gradient;
  if (has_gradient)
    (pressure_gradient ? *pressure_gradient : pressure_gradient.emplace(links, gas)).prepare(conserved);
  if (vorticity)
    vorticity->prepare(conserved);
}

const FluidSamples &FluidInterpolation::sample(const ParticleStore &parcels, const Chunk &chunk) {
  if (space.dim() == 2)
    sample_chunk<2>(parcels, chunk);
  else
    sample_chunk<3>(parcels, chunk);
  return samples;
}

// Each batch of points also fills the entries after its cell's last parcel. The next cell overwrites them.
template <unsigned dim>
void FluidInterpolation::sample_chunk(const ParticleStore &parcels, const Chunk &chunk) {
  const std::size_t end = chunk.first + chunk.size;
  for (std::size_t parcel = chunk.first; parcel < end;) {
    const CellIndex cell = parcels.cell(parcel);
    const std::size_t count = std::min<std::size_t>(simd_width, std::min(parcels.end(cell), end) - parcel);
    Vector3Of<Simd> reference = parcels.get_batch(columns::reference, parcel);
    for (unsigned axis = 0; axis < dim; ++axis)
      reference[axis] = select(first_lanes(count), reference[axis], Simd(0.));
    sample_points<dim>(cell, reference, parcel - chunk.first);
    parcel += count;
  }
  if (chunk.size % simd_width != 0)
    sample_points<dim>(parcels.cell(end - 1), broadcast<Simd>(Vector3{}), chunk.size);
}

template <unsigned dim>
void FluidInterpolation::sample_points(CellIndex cell, const Vector3Of<Simd> &reference, std::size_t entry) {
  evaluation.set_points(reference);
  Conserved<dim> values;
  evaluation.evaluate(state->cell(cell), n_conserved(dim), values.data());
  auto primitive = Primitive<dim>::from(gas, values.data());
  Simd energy = values[dim + 1] - 0.5 * dot<dim>(primitive.velocity, values.data() + 1);

  // What passes against any one node passes against the least.
  const MustBePositive node = positives_at_node<dim>(state->cell(cell), 0);
  if (any((primitive.density < Simd(undershoot_limit * node.density)) |
          (energy < Simd(undershoot_limit * node.energy)))) [[unlikely]] {
    keep_physical<dim>(cell, values);
    primitive = Primitive<dim>::from(gas, values.data());
    energy = sampled_internal_energy<dim>(values.data());
  }

  samples.density.set_batch(entry, primitive.density);
  samples.pressure.set_batch(entry, primitive.pressure);
  samples.temperature.set_batch(entry, gas.liquid
                                           ? energy / (gas.liquid->specific_heat * primitive.density)
                                           : primitive.pressure_over_density * (1 / gas.ideal.gas_constant));
  for (unsigned axis = 0; axis < dim; ++axis)
    samples.velocity.components[axis].set_batch(entry, primitive.velocity[axis]);
  if (has_gradient && pressure_gradient) {
    evaluation.evaluate(pressure_gradient->in_cell(cell), dim, values.data());
    for (unsigned axis = 0; axis < dim; ++axis)
      samples.pressure_gradient.components[axis].set_batch(entry, values[axis]);
  }
  if (vorticity) {
    constexpr unsigned n_components = Vorticity::n_components(dim);
    evaluation.evaluate(vorticity->in_cell(cell), n_components, values.data());
    for (unsigned c = 0; c < n_components; ++c)
      samples.rotation.components[3 - n_components + c].set_batch(entry, 0.5 * values[c]);
  }
}

template <unsigned dim>
void FluidInterpolation::keep_physical(CellIndex cell, Conserved<dim> &values) const {
  double mean[n_conserved(dim)]{}; // in the reference cell; any convex combination of the nodes is physical
  double least_density = std::numeric_limits<double>::max(), least_energy = least_density;
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
    const MustBePositive point = positives_at_node<dim>(state->cell(cell), node);
    least_density = std::min(least_density, point.density);
    least_energy = std::min(least_energy, point.energy);
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      mean[c] += space.weights()[node] / n_vertices(dim) * (*state)(cell, node, c);
  }
  const auto pull = [&](const Simd &value, double mean_value, double floor) {
    const SimdMask is_low = value < Simd(floor);
    const Simd kept = (mean_value - floor) / (mean_value - value);
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      values[c] = select(is_low, mean[c] + kept * (values[c] - mean[c]), values[c]);
  };
  pull(Simd(values[0]), mean[0], undershoot_limit * least_density);
  // The internal energy is concave in the conserved variables, so it ends at or above its floor.
  pull(sampled_internal_energy<dim>(values.data()), sampled_internal_energy<dim>(mean),
       undershoot_limit * least_energy);
}

} // namespace khamsin::internal
