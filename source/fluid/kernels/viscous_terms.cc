#include <khamsin/internal/fluid/viscous_terms.h>

// Bassi, Crivellini, Rebay & Savini (2005), Comput. Fluids 34. On Gauss-Lobatto nodes the lifting of a jump
// changes the gradient only at the node where the jump is, so a single loop over the nodes finds the fluxes
// both inside the cell and on its faces.

namespace khamsin::internal {
namespace {

/// The factor on a face's own lifting. Coercivity is proven from the number of faces that meet at a node.
constexpr double lifting_penalty(unsigned dim) {
  return dim;
}

/// By degree: the wave rate that limits an explicit step as much as a unit diffusivity in the reference cell
/// does. From the eigenvalues of the 1D operator, periodic and between walls, at any Peclet number.
constexpr double wave_rate_of_diffusion[2][highest_degree]{{0.83, 2.95, 5.91, 9.46, 13.9, 19.2, 25.4},
                                                           {1.25, 4.72, 9.8, 16.0, 23.7, 32.9, 43.6}};

} // namespace

template <unsigned dim>
ViscousTerms<dim>::ViscousTerms(const FaceLinks &links, const FluidSettings &settings,
                                const std::vector<FluidBoundary> &conditions, const FaceTraces &traces,
                                const BoundaryStates<dim> &outer_states)
    : space(links.space()), gas(settings.gas), transport(settings.transport), traces(traces),
      outer_states(outer_states), boundaries(space, conditions, gas.isochoric_heat()),
      derivatives(space, n_diffused), transfers(links), places(space.nodes_per_cell()),
      values(places.size() * n_diffused), temperatures(places.size()), viscosities(places.size()),
      conductivities(places.size()), trace(space.nodes_per_face() * n_conserved(dim), Simd(0.)),
      jumps(n_faces(dim) * transfers.values_per_face()), face_fluxes(space.nodes_per_face()),
      upcoming(8 * places.size()) {
  along.fill(values);
  std::uint16_t offset = 0;
  for (unsigned face = 0; face < n_faces(dim); ++face)
    for (const unsigned node : space.face_nodes(face)) {
      places[node][face_axis(face)] = {static_cast<std::uint16_t>(face), offset};
      offset += n_diffused;
    }
}

template <unsigned dim>
void ViscousTerms<dim>::load(const Simd *conserved) {
  const double per_heat = 1 / gas.isochoric_heat();
  Simd *diffused = values.data();
  for (Simd &temperature : temperatures) {
    set_diffused<dim>(conserved, diffused);
    temperature = per_heat * diffused[dim];
    conserved += n_conserved(dim);
    diffused += n_diffused;
  }
  transport.viscosity->evaluate(temperatures.size() * simd_width, lanes(temperatures.data()),
                                lanes(viscosities.data()));
  // The conductivity is linear in the viscosity.
  const Simd constant = per_heat * transport.conductivity(gas, Simd(0.));
  const Simd slope = per_heat * transport.conductivity(gas, Simd(1.)) - constant;
  const Simd *viscosity = viscosities.data();
  for (Simd &conductivity : conductivities)
    conductivity = constant + slope * *viscosity++;
}

template <unsigned dim>
void ViscousTerms<dim>::differentiate() {
  for (unsigned axis = 0; axis < dim; ++axis)
    derivatives.differentiate(axis, values.data(), along[axis].data());
}

template <unsigned dim>
KHAMSIN_INLINE Diffusivities ViscousTerms<dim>::diffusivities(unsigned node) const {
  return {viscosities[node], (transport.bulk_ratio - 2. / 3) * viscosities[node], conductivities[node]};
}

/// Times the Jacobian.
template <unsigned dim>
KHAMSIN_INLINE DiffusedGradient<dim> ViscousTerms<dim>::gradient(const BatchMetric &metric,
                                                                 unsigned node) const {
  DiffusedGradient<dim> result;
  const Simd *first = &along[0][node * n_diffused];
#pragma GCC unroll 4
  for (unsigned c = 0; c < n_diffused; ++c)
#pragma GCC unroll 3
    for (unsigned d = 0; d < dim; ++d)
      result.of[c][d] = first[c] * metric.area<dim>(node, 0)[d];
#pragma GCC unroll 2
  for (unsigned axis = 1; axis < dim; ++axis)
    result.add(Simd(1.), &along[axis][node * n_diffused], metric.area<dim>(node, axis));
  return result;
}

/// From `trace`, which holds the neighbours' conserved variables.
template <unsigned dim>
void ViscousTerms<dim>::set_jumps(std::size_t batch, unsigned face, const Simd *conserved) {
  outer_states.apply(batch, face, conserved, trace.data(), Terms::viscous);
  const ViscousBoundaryFace<dim> *boundary = boundaries.find(batch, face);
  const Simd *outer = trace.data(), *inner = values.data();
  Simd *jump = &jumps[face * transfers.values_per_face()];
  unsigned face_node = 0;
  for (const unsigned node : space.face_nodes(face)) {
    const Simd *own = inner + node * n_diffused;
    Diffused<dim> other;
    set_diffused<dim>(outer, other.data());
#pragma GCC unroll 4
    for (unsigned c = 0; c < n_diffused; ++c)
      jump[c] = 0.5 * (other[c] - own[c]);
    if (boundary != nullptr)
      boundary->correct_jump(face_node++, space.metric(batch).template area<dim>(node, face_axis(face)), own,
                             jump);
    outer += n_conserved(dim);
    jump += n_diffused;
  }
}

template <unsigned dim>
void ViscousTerms<dim>::prepare(std::size_t batch, const Simd *conserved, Simd *parked) {
  load(conserved);
  for (unsigned face = 0; face < n_faces(dim); ++face) {
    traces.gather<n_conserved(dim)>(batch, face, trace.data());
    set_jumps(batch, face, conserved);
  }
  differentiate();
  upcoming.clear();
  if (const std::size_t size = places.size() * n_conserved(dim); batch + 1 < space.n_batches())
    list_upcoming(batch + 1, conserved + size, parked + size);
  set_fluxes(batch, parked);
  for (unsigned axis = 0; axis < dim; ++axis)
    derivatives.add_weak_derivative(axis, along[axis].data(), parked);
}

template <unsigned dim>
void ViscousTerms<dim>::list_upcoming(std::size_t next_batch, const Simd *conserved, const Simd *parked) {
  const auto add_run = [this](const Simd *first, std::size_t size) {
    upcoming.add(size / n_conserved(dim),
                 [first](std::size_t piece) { return first + piece * n_conserved(dim); });
  };
  add_run(conserved, places.size() * n_conserved(dim));
  add_run(parked, values.size());
  add_run(transfers.taken_by(next_batch), jumps.size());
  traces.list_distant_sources(next_batch, upcoming);
}

/// Replaces the derivatives with the fluxes along the axes, and sets `parked` to the cell's own half of the
/// fluxes through its faces.
template <unsigned dim>
void ViscousTerms<dim>::set_fluxes(std::size_t batch, Simd *parked) {
  const BatchMetric metric = space.metric(batch);
  const double lift = 1 / space.rule().weights.front();
  const Simd lifts[2]{Simd(-lift), Simd(lift)};
  Simd *taken = transfers.taken_by(batch);
  constexpr unsigned n_shares = power(4, dim);
  for (unsigned node = 0, share = 0, n_nodes = space.nodes_per_cell(); node < n_nodes; ++node) {
    for (; share * n_nodes < (node + 1) * n_shares; ++share)
      upcoming.fetch_share<n_conserved(dim), n_shares>(share);
    const Diffusivities fluid = diffusivities(node).times(metric.inverse_jacobian<dim>(node));
    const DiffusedGradient<dim> inside = gradient(metric, node);
    DiffusedGradient<dim> lifted = inside;
    const Simd *own = &values[node * n_diffused];
    Diffused<dim> gain;
    gain.fill(Simd(0.));
#pragma GCC unroll 3
    for (unsigned axis = 0; axis < dim; ++axis) {
      const auto [face, offset] = places[node][axis];
      if (face == no_face)
        continue;
      const Simd *area = metric.area<dim>(node, axis), *jump = &jumps[offset];
      const Simd outward_lift = lifts[face_side(face)];
      lifted.add(outward_lift, jump, area);
      DiffusedGradient<dim> penalised = inside;
      penalised.add(lifting_penalty(dim) * outward_lift, jump, area);

      Diffused<dim> flux;
      Simd kept = 0.5 * outward_lift, charged = kept;
      if (const ViscousBoundaryFace<dim> *boundary = boundaries.find(batch, face)) [[unlikely]] {
        flux = boundary->flux(fluid, penalised, area);
        kept = select(boundary->is_boundary, outward_lift, kept);
        charged = outward_lift - kept;
      } else {
        flux = ViscousFlux<dim>(fluid, penalised).through(area);
      }
#pragma GCC unroll 3
      for (unsigned d = 0; d < dim; ++d)
        flux[dim] += flux[d] * (own[d] + jump[d]);
#pragma GCC unroll 4
      for (unsigned c = 0; c < n_diffused; ++c) {
        gain[c] += kept * flux[c];
        taken[offset + c] = charged * flux[c];
      }
    }
    std::copy_n(gain.data(), n_diffused, parked + node * n_diffused);

    const ViscousFlux<dim> volume_flux(fluid, lifted);
#pragma GCC unroll 3
    for (unsigned axis = 0; axis < dim; ++axis) {
      Diffused<dim> flux = volume_flux.through(metric.area<dim>(node, axis));
      flux[dim] += dot<dim>(flux.data(), own);
      Simd *stored = &along[axis][node * n_diffused];
#pragma GCC unroll 4
      for (unsigned c = 0; c < n_diffused; ++c)
        stored[c] = flux[c];
    }
  }
}

template <unsigned dim>
void ViscousTerms<dim>::add(std::size_t batch, const Simd *parked, Simd *rate) {
  for (std::size_t node = 0, n_nodes = places.size(); node < n_nodes; ++node)
#pragma GCC unroll 4
    for (unsigned c = 0; c < n_diffused; ++c)
      rate[node * n_conserved(dim) + 1 + c] += parked[node * n_diffused + c];
  transfers.charge(batch, rate);
}

template <unsigned dim>
Simd ViscousTerms<dim>::wave_rate(std::size_t batch, const Simd *conserved) {
  load(conserved);
  const BatchMetric metric = space.metric(batch);
  Simd largest(0.), shape(0.);
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
    if (node == 0 || !metric.is_affine()) {
      shape = Simd(0.);
      for (unsigned a = 0; a < dim; ++a)
        for (unsigned b = 0; b <= a; ++b)
          shape += (a == b ? 1. : 2.) * abs(dot<dim>(metric.area<dim>(node, a), metric.area<dim>(node, b)));
      shape *= metric.inverse_jacobian<dim>(node) * metric.inverse_jacobian<dim>(node);
    }
    const Diffusivities fluid = diffusivities(node);
    const Simd strongest = max(2. * fluid.viscosity + fluid.second_viscosity, fluid.conductivity);
    largest = max(largest, shape * strongest / conserved[node * n_conserved(dim)]);
  }
  return wave_rate_of_diffusion[dim - 2][space.degree() - 1] * largest;
}

template <unsigned dim>
std::span<const Diffused<dim>> ViscousTerms<dim>::boundary_fluxes(CellIndex cell, unsigned face,
                                                                  const Simd *conserved, double time) {
  const std::size_t batch = cell / simd_width;
  const std::vector<std::uint16_t> &nodes = space.face_nodes(face);
  boundaries.set_time(time, cell, face);
  load(conserved);
  differentiate();
  for (std::size_t i = 0; i < nodes.size(); ++i)
    std::copy_n(conserved + nodes[i] * n_conserved(dim), n_conserved(dim), &trace[i * n_conserved(dim)]);
  set_jumps(batch, face, conserved);

  const BatchMetric metric = space.metric(batch);
  const Simd penalty(lifting_penalty(dim) * face_sign(face) / space.rule().weights.front());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const Simd *area = metric.area<dim>(nodes[i], face_axis(face));
    DiffusedGradient<dim> penalised = gradient(metric, nodes[i]);
    penalised.add(penalty, &jumps[places[nodes[i]][face_axis(face)].offset], area);
    const Simd scale = face_sign(face) * metric.inverse_jacobian<dim>(nodes[i]);
    face_fluxes[i] =
        boundaries.find(batch, face)->flux(diffusivities(nodes[i]).times(scale), penalised, area);
  }
  return face_fluxes;
}

template class ViscousTerms<2>;
template class ViscousTerms<3>;

} // namespace khamsin::internal
