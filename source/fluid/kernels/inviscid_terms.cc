#include <khamsin/internal/fluid/inviscid_terms.h>

#include <khamsin/internal/fluid/boundary_fluxes.h>
#include <khamsin/internal/fluid/face_fluxes.h>
#include <khamsin/internal/fluid/volume_flux.h>

namespace khamsin::internal {

template <unsigned dim>
InviscidTerms<dim>::InviscidTerms(const FaceLinks &links, const FluidSettings &settings,
                                  const FaceTraces &traces, const MortarFluxes<dim> &mortars,
                                  const BoundaryStates<dim> &boundaries, const ShockIndicator &indicator)
    : links(links), space(links.space()), gas(settings.gas), face_flux(settings.face_flux),
      captures_shocks(settings.shock_capturing == ShockCapturing::subcell), traces(traces), mortars(mortars),
      boundaries(boundaries), indicator(indicator), volume_terms(space, gas),
      primitives(space.nodes_per_cell()), outer_states(space.nodes_per_face() * n_conserved(dim), Simd(0.)),
      mortar_rates(outer_states), upcoming(8 * space.nodes_per_cell()) {}

template <unsigned dim>
void InviscidTerms<dim>::evaluate(std::size_t batch, const Simd *conserved, const Simd &own_blending,
                                  Simd *rate, const Simd *destination) {
  const BatchMetric metric = space.metric(batch);
  if (gas.liquid) {
    set_primitives(*gas.liquid, conserved, rate);
    volume_terms.add_split_form(metric, {conserved, primitives.data()}, rate);
    return add_subcells_and_faces(*gas.liquid, batch, conserved, own_blending, rate);
  }
  if (set_primitives(gas.ideal, conserved, rate)) {
    list_upcoming(batch, conserved, destination);
    volume_terms.add_gentle_split_form(metric, primitives.data(), upcoming, rate);
  } else {
    volume_terms.add_split_form(metric, {conserved, primitives.data()}, rate);
  }
  add_subcells_and_faces(gas.ideal, batch, conserved, own_blending, rate);
}

// Clears the rate on the way, and tells whether the state is gentle. The fluid is a copy, here and below,
// since batches may alias anything and members would be loaded again and again.
template <unsigned dim>
template <typename Fluid>
bool InviscidTerms<dim>::set_primitives(Fluid fluid, const Simd *conserved, Simd *rate) {
  Simd least_density(std::numeric_limits<double>::max()), least_theta = least_density;
  Simd most_density(0.), most_theta(0.);
  for (Primitive<dim> &stored : primitives) {
    const auto primitive = Primitive<dim>::from(fluid, conserved);
    stored = primitive;
    least_density = min(least_density, primitive.density);
    most_density = max(most_density, primitive.density);
    least_theta = min(least_theta, primitive.pressure_over_density);
    most_theta = max(most_theta, primitive.pressure_over_density);
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      *rate++ = Simd(0.);
    conserved += n_conserved(dim);
  }
  return all((most_density <= logarithmic_series_limit * least_density) &
             (most_theta <= logarithmic_series_limit * least_theta));
}

template <unsigned dim>
void InviscidTerms<dim>::list_upcoming(std::size_t batch, const Simd *conserved, const Simd *destination) {
  constexpr std::size_t n_components = n_conserved(dim);
  const std::size_t n_nodes = primitives.size();
  const auto add_run = [&](const Simd *first, std::size_t n_pieces) {
    upcoming.add(n_pieces, [first](std::size_t piece) { return first + piece * n_components; });
  };
  upcoming.clear();
  for (unsigned face = 0; face < n_faces(dim); ++face)
    traces.list_distant_sources(batch, face, upcoming);
  if (destination != nullptr)
    add_run(destination, n_nodes);
  if (batch + 1 < space.n_batches()) {
    add_run(conserved + n_nodes * n_components, n_nodes);
    const BatchMetric next = space.metric(batch + 1);
    add_run(next.values, (next.is_affine() ? 1 : n_nodes) * (dim * dim + 1) / n_components);
  }
}

template <unsigned dim>
template <typename Fluid>
void InviscidTerms<dim>::add_subcells_and_faces(const Fluid &fluid, std::size_t batch, const Simd *conserved,
                                                const Simd &own_blending, Simd *rate) {
  if (const Simd share = blending(batch, conserved, own_blending); any(share > Simd(0.)))
    volume_terms.blend_subcells(fluid, space.metric(batch), {conserved, primitives.data()}, share, rate);
  if (face_flux == FaceFlux::hllc)
    add_face_fluxes<HllcFlux>(fluid, batch, conserved, rate);
  else if (face_flux == FaceFlux::lax_friedrichs)
    add_face_fluxes<LaxFriedrichsFlux>(fluid, batch, conserved, rate);
  else if constexpr (std::is_same_v<Fluid, IdealGas>)
    add_face_fluxes<RoeFlux>(fluid, batch, conserved, rate);
}

template <unsigned dim>
Simd InviscidTerms<dim>::blending(std::size_t batch, const Simd *conserved, const Simd &own_blending) {
  Simd largest(0.);
  if (!captures_shocks)
    return largest;
  if (!indicator.uses_jumps()) {
    for (unsigned face = 0; face < n_faces(dim); ++face)
      largest = max(largest, traces.gather_cell_value(batch, face));
    return max(own_blending, 0.5 * largest);
  }
  for (unsigned face = 0; face < n_faces(dim); ++face) {
    traces.gather<n_conserved(dim)>(batch, face, outer_states.data());
    boundaries.apply(batch, face, conserved, outer_states.data(), Terms::inviscid);
    const Simd *outer = outer_states.data();
    for (const std::size_t node : space.face_nodes(face)) {
      const Simd inside = density_times_internal_energy<dim>(conserved + node * n_conserved(dim));
      const Simd outside = density_times_internal_energy<dim>(outer);
      largest = max(largest, abs(inside - outside) / (inside + outside));
      outer += n_conserved(dim);
    }
  }
  return indicator.from_jump(largest);
}

template <unsigned dim>
template <typename Flux, typename Fluid>
void InviscidTerms<dim>::add_face_fluxes(const Fluid &fluid, std::size_t batch, const Simd *conserved,
                                         Simd *rate) {
  const BatchMetric metric = space.metric(batch);
  for (unsigned face = 0; face < n_faces(dim); ++face) {
    traces.gather<n_conserved(dim)>(batch, face, outer_states.data(), mortars.outward_fluxes());
    const unsigned hanging = links.hanging_lanes(batch, face);
    SimdMask is_hanging(false);
    if (hanging != 0) [[unlikely]] {
      is_hanging = lane_mask(hanging);
      set_mortar_rates_aside(face, is_hanging, conserved, rate);
    }
    boundaries.apply(batch, face, conserved, outer_states.data(), Terms::inviscid);
    if (const SimdMask *is_held = boundaries.held_lanes(batch, face)) [[unlikely]]
      add_held_face_flux(metric, face, *is_held, conserved, rate);
    else if (metric.is_affine())
      add_face_flux<Flux, true>(fluid, metric, face, conserved, rate);
    else
      add_face_flux<Flux, false>(fluid, metric, face, conserved, rate);
    if (hanging != 0) [[unlikely]]
      put_mortar_rates_back(face, is_hanging, rate);
  }
}

// The hanging lanes have gathered fluxes. They go through the conforming lanes' loop idly, with the cell's
// own state outside, so that this loop needs no mask.
template <unsigned dim>
void InviscidTerms<dim>::set_mortar_rates_aside(unsigned face, const SimdMask &is_hanging,
                                                const Simd *conserved, const Simd *rate) {
  const double lift = 1 / space.rule().weights.front();
  const SimdMask mask = is_hanging;
  Simd *outer = outer_states.data(), *aside = mortar_rates.data();
  for (const std::size_t node : space.face_nodes(face))
    for (unsigned c = 0; c < n_conserved(dim); ++c, ++outer) {
      *aside++ = rate[node * n_conserved(dim) + c] - lift * *outer;
      *outer = select(mask, conserved[node * n_conserved(dim) + c], *outer);
    }
}

template <unsigned dim>
void InviscidTerms<dim>::put_mortar_rates_back(unsigned face, const SimdMask &is_hanging, Simd *rate) const {
  const SimdMask mask = is_hanging;
  const Simd *aside = mortar_rates.data();
  for (const std::size_t node : space.face_nodes(face))
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      rate[node * n_conserved(dim) + c] = select(mask, *aside++, rate[node * n_conserved(dim) + c]);
}

template <unsigned dim>
template <typename Flux, bool is_affine, typename Fluid>
void InviscidTerms<dim>::add_face_flux(Fluid fluid, BatchMetric metric, unsigned face, const Simd *conserved,
                                       Simd *rate) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const double lift = 1 / space.rule().weights.front();
  const Primitive<dim> *inner = primitives.data();
  const Simd *outer = outer_states.data();
  FaceArea<dim> area(metric.area<dim>(0, face_axis(face)), face_sign(face));
  for (const unsigned node : space.face_nodes(face)) {
    if constexpr (!is_affine)
      area = {metric.area<dim>(node, face_axis(face)), face_sign(face)};
    const Conserved<dim> flux =
        Flux::template evaluate<dim>(fluid, {conserved + node * n_components, inner[node]},
                                     {outer, Primitive<dim>::from(fluid, outer)}, area);
    for (unsigned c = 0; c < n_components; ++c)
      rate[node * n_components + c] -= lift * flux[c];
    outer += n_components;
  }
}

template <unsigned dim>
void InviscidTerms<dim>::add_held_face_flux(BatchMetric metric, unsigned face, const SimdMask &is_held,
                                            const Simd *conserved, Simd *rate) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const double lift = 1 / space.rule().weights.front();
  const Simd *outer = outer_states.data();
  for (const unsigned node : space.face_nodes(face)) {
    const Conserved<dim> flux =
        boundary_flux<dim>(face_flux, gas, conserved + node * n_components, outer,
                           {metric.area<dim>(node, face_axis(face)), face_sign(face)}, is_held);
    for (unsigned c = 0; c < n_components; ++c)
      rate[node * n_components + c] -= lift * flux[c];
    outer += n_components;
  }
}

template class InviscidTerms<2>;
template class InviscidTerms<3>;

} // namespace khamsin::internal
