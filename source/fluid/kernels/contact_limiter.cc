#include <khamsin/internal/fluid/contact_limiter.h>

#include <khamsin/internal/fluid/by_degree.h>

namespace khamsin::internal {
namespace {

KHAMSIN_INLINE Simd minmod(const Simd &a, const Simd &b) {
  return min(max(a, min(b, Simd(0.))), max(b, Simd(0.)));
}

/// The change at constant pressure and velocity, linearised about a cell's mean. Its strength is a density in
/// a gas, and an energy per mass in a liquid.
struct EntropyWave {
  EntropyWave(const EquationOfState &gas, const Simd &mean_density, const Simd &mean_energy) {
    if (gas.liquid) {
      by_energy = 1. / mean_density;
      size_by_density = mean_energy * by_energy * by_energy;
      by_density = -size_by_density;
      density = Simd(-gas.liquid->reference_density * gas.liquid->expansion / gas.liquid->specific_heat);
      energy = mean_density + mean_energy * by_energy * density;
    } else {
      by_energy = -mean_density / (gas.ideal.gamma * mean_energy);
    }
  }

  Simd by_density = Simd(1.), by_energy;      ///< the strength's derivatives by density and internal energy
  Simd size_by_density = Simd(1.);            ///< times the density: the strength that would empty a node
  Simd density = Simd(1.), energy = Simd(0.); ///< what a unit strength changes
};

// A face's value may exceed the upwind node's by so many times the difference upstream, and by a share of
// what would empty that node. A line's end node has nothing upstream, and takes a share of the difference
// ahead.
constexpr double upstream_factor = 4, emptying_share = 0.7, end_share = 0.3;

template <unsigned dim, unsigned n>
void limit_line(const typename ContactLimiter<dim>::Rules &rules, const EntropyWave &wave,
                const BatchMetric &metric, const Primitive<dim> *nodes, const Simd *strengths, unsigned axis,
                unsigned first, unsigned stride, Simd share, Simd *__restrict rate) {
  Simd differences[n - 1], speeds[n];
  for (unsigned i = 0; i < n; ++i)
    speeds[i] = dot<dim>(nodes[first + i * stride].velocity, metric.area<dim>(first + i * stride, axis));
  for (unsigned i = 0; i + 1 < n; ++i)
    differences[i] = strengths[first + (i + 1) * stride] - strengths[first + i * stride];
  // Upwinding the shear too keeps the mesh from seeding instabilities on a contact. It would blunt sound
  // waves.
  const Simd &first_pressure = nodes[first].pressure,
             &last_pressure = nodes[first + (n - 1) * stride].pressure;
  const Simd unevenness =
      abs(first_pressure - last_pressure) /
      (rules.gas.liquid ? Simd(rules.gas.liquid->bulk_modulus) : first_pressure + last_pressure);
  const Simd shear_share =
      rules.steepening > 0 ? 0.5 * share * max(1. - 30. * unevenness, Simd(0.)) : Simd(0.);
#pragma GCC unroll 3
  for (unsigned i = 0; i + 1 < n; ++i) {
    const std::size_t left = first + i * stride, right = left + stride;
    const Simd speed = 0.5 * (speeds[i] + speeds[i + 1]), &across = differences[i];
    const SimdMask is_from_left = speed > Simd(0.);
    Simd beyond_mean(0.);
    for (unsigned j = 0; j + 1 < n; ++j)
      beyond_mean += rules.to_faces.values[i * (n - 1) + j] * differences[j];
    // What the DG flux adds to the upwind one, over the speed's size.
    const Simd sharpening = 0.5 * across + select(is_from_left, beyond_mean, -beyond_mean);
    const Simd upstream =
        select(is_from_left, i == 0 ? end_share * across : upstream_factor * differences[i - 1],
               i + 2 == n ? end_share * across : upstream_factor * differences[i + 1]);
    Simd allowed = minmod(minmod(across, upstream), sharpening + rules.steepening * across);
    allowed = select(is_from_left, min(allowed, emptying_share * wave.size_by_density * nodes[left].density),
                     max(allowed, -emptying_share * wave.size_by_density * nodes[right].density));
    const Simd strength = share * abs(speed) * (allowed - sharpening);

    Conserved<dim> flux;
    flux[0] = strength * wave.density;
    flux[dim + 1] =
        strength * wave.energy + (0.5 * flux[0]) * dot<dim>(nodes[left].velocity, nodes[right].velocity);
    const Simd friction = shear_share * abs(speed) * min(nodes[left].density, nodes[right].density);
    for (unsigned d = 0; d < dim; ++d) {
      const Simd mean = 0.5 * (nodes[left].velocity[d] + nodes[right].velocity[d]);
      const Simd stress = friction * (nodes[left].velocity[d] - nodes[right].velocity[d]);
      flux[1 + d] = flux[0] * mean + stress;
      flux[dim + 1] += stress * mean;
    }
    for (unsigned c = 0; c < n_conserved(dim); ++c) {
      rate[left * n_conserved(dim) + c] -= rules.inverse_weights[i] * flux[c];
      rate[right * n_conserved(dim) + c] += rules.inverse_weights[i + 1] * flux[c];
    }
  }
}

template <unsigned dim, unsigned n>
void limit_contacts(const typename ContactLimiter<dim>::Rules &rules, const BatchMetric &metric,
                    const Primitive<dim> *nodes, const Simd &blending, Simd *__restrict rate) {
  constexpr unsigned n_nodes = power(n, dim);
  const Simd largest_share = min(1. - 4. * blending, Simd(rules.largest_share));
  Simd density(0.), energy(0.);
  for (unsigned node = 0; node < n_nodes; ++node) {
    density += nodes[node].density;
    energy += nodes[node].internal_energy;
  }
  const EntropyWave wave(rules.gas, density * (1. / n_nodes), energy * (1. / n_nodes));
  Simd strengths[n_nodes];
  for (unsigned node = 0; node < n_nodes; ++node)
    strengths[node] = wave.by_density * nodes[node].density + wave.by_energy * nodes[node].internal_energy;

  const double *to_modes = rules.roughness.values.data();
#pragma GCC unroll 3
  for (unsigned axis = 0; axis < dim; ++axis)
    for (unsigned line = 0, stride = power(n, axis); line < n_nodes / n; ++line) {
      const unsigned first = first_of_line<n>(line, stride);
      Simd top(0.), second(0.);
      for (unsigned i = 0; i < n; ++i) {
        top += to_modes[i] * strengths[first + i * stride];
        second += to_modes[n + i] * strengths[first + i * stride];
      }
      const Simd size =
          wave.size_by_density * (nodes[first].density + nodes[first + (n - 1) * stride].density);
      const Simd excess = top * top + second * second - size * size;
      if (any((excess > Simd(0.)) & (largest_share > Simd(0.)))) [[unlikely]]
        limit_line<dim, n>(rules, wave, metric, nodes, strengths, axis, first, stride,
                           max(min(excess / (3. * size * size), largest_share), Simd(0.)), rate);
    }
}

/// The limiter sets in where a mode has this share of the line's energy. The higher the mode, the less of it
/// a smooth wave has.
Table roughness_table(const Quadrature &rule) {
  constexpr double of_slope = 1e-2, of_curvature = 5e-4, of_higher = 6e-6;
  const Table to_modes = nodal_to_legendre(rule.points);
  const unsigned n = to_modes.rows;
  const double top = n == 2 ? of_slope : n == 3 ? of_curvature : of_higher;
  Table table(2, n);
  for (unsigned i = 0; i < n; ++i) {
    table(0, i) = std::sqrt(2 / top) * to_modes(n - 1, i);
    table(1, i) = n > 3 ? std::sqrt(2 / of_curvature) * to_modes(n - 2, i) : 0;
  }
  return table;
}

/// The split form telescopes: the flux through a subcell face is the sum over the pairs of nodes on either
/// side of it (Fisher et al. 2013, J. Comput. Phys. 234).
Table face_table(const Quadrature &rule) {
  const Table derivative = lagrange_derivatives(rule.points, rule.points);
  const unsigned n = derivative.rows;
  Table table(n - 1, n - 1);
  for (unsigned face = 0; face + 1 < n; ++face)
    for (unsigned left = 0; left <= face; ++left)
      for (unsigned right = face + 1; right < n; ++right)
        for (unsigned gap = left; gap < right; ++gap)
          if (gap != face)
            table(face, gap) += (gap < face ? -1 : 1) * rule.weights[left] * derivative(left, right);
  return table;
}

} // namespace

template <unsigned dim>
ContactLimiter<dim>::ContactLimiter(const DgSpace &space, const FluidSettings &settings)
    : kernel(for_degree(space.degree(), [](auto n) { return &limit_contacts<dim, n()>; })) {
  rules = {settings.gas,
           settings.largest_blending,
           0,
           roughness_table(space.rule()),
           face_table(space.rule()),
           {}};
  for (const double weight : space.rule().weights)
    rules.inverse_weights.push_back(1 / weight);
}

template class ContactLimiter<2>;
template class ContactLimiter<3>;

} // namespace khamsin::internal
