#include <khamsin/internal/fluid/shock_indicator.h>

#include <khamsin/internal/fluid/by_degree.h>
#include <khamsin/internal/fluid/flow_variables.h>

namespace khamsin::internal {
namespace {

template <unsigned dim, unsigned n, unsigned stride>
void transform_to_modes(const double *to_modes, Simd *values) {
  for (Simd *slab = values; slab < values + power(n, dim); slab += std::size_t{n} * stride)
    for (Simd *line = slab; line < slab + stride; ++line) {
      Simd nodal[n];
      for (std::size_t j = 0; j < n; ++j)
        nodal[j] = line[j * stride];
      for (std::size_t i = 0; i < n; ++i) {
        Simd mode = to_modes[i * n] * nodal[0];
        for (unsigned j = 1; j < n; ++j)
          mode += to_modes[i * n + j] * nodal[j];
        line[i * stride] = mode;
      }
    }
}

/// The share of the highest modes in the polynomial's energy (Hennemann et al. 2021). Below degree 3 the
/// second highest is a smooth flow's slope or mean, and is left out.
template <unsigned dim, unsigned n>
Simd highest_mode_share(const double *to_modes, const Simd *nodal) {
  Simd modes[power(n, dim)], *values = modes;
  std::copy_n(nodal, power(n, dim), modes);
  transform_to_modes<dim, n, 1>(to_modes, values);
  transform_to_modes<dim, n, n>(to_modes, values);
  if constexpr (dim == 3)
    transform_to_modes<dim, n, n * n>(to_modes, values);

  Simd low(0.), second(0.), top(0.);
  for (unsigned line = 0; line < power(n, dim - 1); ++line, values += n) {
    Simd line_low(0.);
    for (unsigned i = 0; i + 2 < n; ++i)
      line_low += values[i] * values[i];
    const Simd line_second = values[n - 2] * values[n - 2];
    const unsigned order = std::max(line % n, line / n);
    top += values[n - 1] * values[n - 1];
    if (order == n - 1) {
      top += line_low + line_second;
    } else if (order == n - 2) {
      second += line_low + line_second;
    } else {
      second += line_second;
      low += line_low;
    }
  }
  const Simd top_share = top / (low + second + top);
  return n <= 3 ? top_share : max(top_share, second / (low + second));
}

/// How the fluid changes from one end of each line of nodes to the other, with velocities along the line.
template <unsigned dim>
struct Crossing {
  Crossing(const DgSpace &space, EquationOfState gas, BatchMetric metric, const Simd *conserved,
           const Simd *pressures) {
    const double face_scale = 1 / (space.rule().weights.front() * power(2, dim - 1));
    for (unsigned axis = 0, stride = 1; axis < dim; ++axis, stride *= space.nodes_per_line()) {
      Simd compression(0.), rise(0.), inflow(0.), size(0.), normal[dim];
      for (const std::size_t first : space.face_nodes(2 * axis)) {
        const std::size_t last = first + std::size_t{space.degree()} * stride;
        if (first == 0 || !metric.is_affine()) {
          for (unsigned d = 0; d < dim; ++d)
            normal[d] = metric.area<dim>(first, axis)[d] + metric.area<dim>(last, axis)[d];
          size = sqrt(dot<dim>(normal, normal));
          for (Simd &component : normal)
            component /= size;
        }
        const auto a = Primitive<dim>::from(gas, conserved + first * n_conserved(dim)),
                   b = Primitive<dim>::from(gas, conserved + last * n_conserved(dim));
        const Simd speed_a = dot<dim>(a.velocity, normal), speed_b = dot<dim>(b.velocity, normal);
        const double weight = face_scale * space.weights()[first];
        sound_squared = max(sound_squared, max(a.sound_speed_squared(gas), b.sound_speed_squared(gas)));
        inflow += weight * size * (speed_a - speed_b);
        compression += weight * max(speed_a - speed_b, Simd(0.));
        expansion = max(expansion, speed_b - speed_a);
        const Simd line_rise = (pressures[last] - pressures[first]) / (pressures[last] + pressures[first]);
        approach += (0.5 * weight) * (speed_a + speed_b) * line_rise;
        rise += weight * line_rise;
        const Simd mach_a = speed_a / sqrt(a.sound_speed_squared(gas)),
                   mach_b = speed_b / sqrt(b.sound_speed_squared(gas));
        sonic = max(sonic, min(mach_b - mach_a,
                               max(min(mach_b - 1., 1.2 - mach_a), min(-1. - mach_a, mach_b + 1.2))));
      }
      compression_squared += compression * compression;
      rise_squared += rise * rise;
      net_inflow += inflow;
      gross_inflow += abs(inflow);
    }
  }

  Simd sound_squared = Simd(0.), expansion = Simd(0.); ///< the largest, of c^2 and of the gain in speed
  Simd sonic = Simd(0.); ///< the most by which the Mach number rises through 1, or from just above
  // Sums over the axes, of means over the lines:
  Simd compression_squared = Simd(0.); ///< of the loss in speed
  Simd rise_squared = Simd(0.);        ///< of the rise in pressure over the sum of the two
  Simd net_inflow = Simd(0.), gross_inflow = Simd(0.);
  Simd approach = Simd(0.); ///< the speed times the relative rise in pressure
};

} // namespace

template <unsigned dim>
ShockIndicator<dim>::ShockIndicator(const DgSpace &space, const FluidSettings &settings)
    : space(space), gas(settings.gas), to_modes(nodal_to_legendre(space.rule().points)),
      mode_share(for_degree(space.degree(), [](auto n) { return &highest_mode_share<dim, n()>; })),
      threshold(0.025 * std::pow(10., -1.8 * std::pow(space.nodes_per_line(), 0.25))),
      largest_blending(settings.largest_blending), carries_dust(settings.carries_dust) {}

template <unsigned dim>
Simd ShockIndicator<dim>::blending(std::size_t batch, const Simd *conserved, const Simd *pressures,
                                   const Simd &variation) const {
  // The variation bounds the modes' share, and spares most batches the transform.
  if (all(variation * variation < Simd(0.9 * threshold)))
    return Simd(0.);
  // From 0 at the threshold to 1 at seven times that.
  Simd excess = (mode_share(to_modes.values.data(), pressures) * (1 / threshold) - 1.) * (1. / 6);
  // A lone mode vanishes for some places of a shock in the cell, but a strong shock shows in the variation.
  if (space.degree() < 3)
    excess = max(excess, 5. * variation - 1.);
  if (!any(excess > Simd(0.)))
    return Simd(0.);
  const Simd ramp = min(excess, Simd(1.)), roughness = ramp * ramp * (3. - 2. * ramp);
  return select(excess > Simd(0.),
                min(roughness * wanted_blending(batch, conserved, pressures), Simd(largest_blending)),
                Simd(0.));
}

// It varies continuously with the state, so that a steady state can settle.
template <unsigned dim>
Simd ShockIndicator<dim>::wanted_blending(std::size_t batch, const Simd *conserved,
                                          const Simd *pressures) const {
  const Crossing<dim> across(space, gas, space.metric(batch), conserved, pressures);
  const Simd per_sound = 1. / sqrt(across.sound_squared);
  // A vortex squeezes the fluid along one axis as much as it stretches it along another.
  const Simd balance =
      select(across.gross_inflow > Simd(0.), across.net_inflow / across.gross_inflow, Simd(0.));
  const Simd compression = max(balance, Simd(0.)) * sqrt(across.compression_squared) * per_sound;
  // Below degree 3 the DG flux rings more, and needs more.
  const Simd for_any_shock = compression / (2. * compression + (space.degree() < 3 ? 0.4 : 1.7));
  // A shock that the fluid runs into moves slowly through the mesh, or stands. It needs more, or it sheds
  // sound.
  const Simd for_slow_shock = 6. * across.approach * per_sound * min(10. * compression, Simd(1.));
  // The volume flux alone would let an expansion shock stand at a sonic point.
  const Simd for_expansion = max(0.5 * (across.expansion * per_sound - 1.), -2. * balance * across.sonic);
  // Fine dust adds inertia but no dissipation. It shows as more pressure than the gas's own compression
  // explains.
  const Simd for_dust = carries_dust
                            ? 10. * ((2 / gas.heat_ratio()) * sqrt(across.rise_squared) - 1.7 * compression) *
                                  min(25. * compression, Simd(1.))
                            : Simd(0.);
  return min(max(max(for_any_shock, for_slow_shock), max(min(for_expansion, Simd(0.5)), for_dust)), Simd(1.));
}

template class ShockIndicator<2>;
template class ShockIndicator<3>;

} // namespace khamsin::internal
