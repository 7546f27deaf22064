#include <khamsin/internal/fluid/inviscid_terms.h>

#include <khamsin/internal/fluid/boundary_fluxes.h>
#include <khamsin/internal/fluid/face_fluxes.h>
#include <khamsin/internal/fluid/shock_indicator.h>

namespace khamsin::internal {

template <unsigned dim>
InviscidTerms<dim>::InviscidTerms(const FaceLinks &links, const FluidSettings &settings,
                                  const FaceTraces &traces, const MortarFluxes<dim> &mortars,
                                  const BoundaryStates<dim> &boundaries)
    : steepens_contacts(settings.has_explicit_steps), links(links), space(links.space()), gas(settings.gas),
      face_flux(settings.face_flux), captures_shocks(settings.shock_capturing == ShockCapturing::subcell),
      traces(traces), mortars(mortars), boundaries(boundaries), split_form(space), subcells(space, gas),
      contact_limiter(space, settings), primitives(space.nodes_per_cell()),
      outer_states(n_faces(dim) * space.nodes_per_face() * n_conserved(dim), Simd(0.)),
      upcoming(8 * space.nodes_per_cell()) {
  blending_beyond.fill(Simd(0.));
}

template <unsigned dim>
void InviscidTerms<dim>::evaluate(std::size_t batch, const Simd *conserved, const Simd &own_blending,
                                  Simd *rate, const Simd *destination) {
  const BatchMetric metric = space.metric(batch);
  if (gas.liquid)
    set_primitives(*gas.liquid, conserved);
  else
    set_primitives(gas.ideal, conserved);
  list_upcoming(batch, conserved, destination);
  split_form.evaluate(metric, primitives.data(), upcoming, rate);
  const Simd share = blending(batch, own_blending);
  if (captures_shocks) {
    if (any(share > Simd(0.)))
      subcells.blend(metric, conserved, primitives.data(), share, ShockIndicator<dim>::slowness(own_blending),
                     rate);
    contact_limiter.add(metric, primitives.data(), share, steepens_contacts, rate);
  }
  if (gas.liquid && face_flux == FaceFlux::hllc)
    add_face_fluxes<HllcFlux>(*gas.liquid, batch, conserved, own_blending, rate);
  else if (gas.liquid)
    add_face_fluxes<LaxFriedrichsFlux>(*gas.liquid, batch, conserved, own_blending, rate);
  else if (face_flux == FaceFlux::hllc)
    add_face_fluxes<HllcFlux>(gas.ideal, batch, conserved, own_blending, rate);
  else if (face_flux == FaceFlux::lax_friedrichs)
    add_face_fluxes<LaxFriedrichsFlux>(gas.ideal, batch, conserved, own_blending, rate);
  else
    add_face_fluxes<RoeFlux>(gas.ideal, batch, conserved, own_blending, rate);
}

// The fluid is a copy, here and below, since batches may alias anything and members would be loaded again and
// again.
template <unsigned dim>
template <typename Fluid>
void InviscidTerms<dim>::set_primitives(Fluid fluid, const Simd *conserved) {
  for (Primitive<dim> &stored : primitives) {
    stored = Primitive<dim>::from(fluid, conserved);
    conserved += n_conserved(dim);
  }
}

template <unsigned dim>
void InviscidTerms<dim>::list_upcoming(std::size_t batch, const Simd *conserved, const Simd *destination) {
  constexpr std::size_t n_components = n_conserved(dim);
  const std::size_t n_nodes = primitives.size();
  const auto add_run = [&](const Simd *first, std::size_t n_pieces) {
    upcoming.add(n_pieces, [first](std::size_t piece) { return first + piece * n_components; });
  };
  upcoming.clear();
  if (destination != nullptr)
    add_run(destination, n_nodes);
  // A batch ahead of its use, since main memory is further away than one batch's volume terms last.
  if (batch + 2 < space.n_batches())
    add_run(conserved + 2 * n_nodes * n_components, n_nodes);
  if (batch + 1 < space.n_batches()) {
    traces.list_distant_sources(batch + 1, upcoming);
    const BatchMetric next = space.metric(batch + 1);
    add_run(next.values, (next.is_affine() ? 1 : n_nodes) * (dim * dim + 1) / n_components);
  }
}

template <unsigned dim>
Simd InviscidTerms<dim>::blending(std::size_t batch, const Simd &own_blending) {
  traces.gather_all<n_conserved(dim)>(batch, mortars.outward_fluxes(), outer_states.data(),
                                      blending_beyond.data());
  if (!captures_shocks)
    return Simd(0.);
  Simd largest(0.);
  for (const Simd &beyond : blending_beyond)
    largest = max(largest, beyond);
  return max(own_blending, ShockIndicator<dim>::slowness(largest));
}

template <unsigned dim>
template <typename Flux, typename Fluid>
void InviscidTerms<dim>::add_face_fluxes(const Fluid &fluid, std::size_t batch, const Simd *conserved,
                                         const Simd &own_blending, Simd *rate) {
  const BatchMetric metric = space.metric(batch);
  for (unsigned face = 0; face < n_faces(dim); ++face) {
    Simd *outer = &outer_states[face * space.nodes_per_face() * n_conserved(dim)];
    boundaries.apply(batch, face, conserved, outer, Terms::inviscid);
    FaceInHand in_hand{face, outer, lane_mask(links.hanging_lanes(batch, face)), Simd(0.)};
    // Boundaries keep the plain flux, which their mass flows and loads repeat.
    if (captures_shocks && !std::is_same_v<Flux, LaxFriedrichsFlux>)
      in_hand.hll_share =
          select(boundaries.lanes_at(batch, face), Simd(0.),
                 ShockIndicator<dim>::share_on_face(max(own_blending, blending_beyond[face])));
    const auto solve = [fluid](const FaceSide<dim> &left, const FaceSide<dim> &right,
                               const FaceArea<dim> &area) __attribute__((always_inline)) {
      return Flux::evaluate(fluid, left, right, area);
    };
    if (const SimdMask *is_held = boundaries.held_lanes(batch, face)) [[unlikely]]
      add_face_flux<false>(
          fluid, metric, in_hand, conserved, rate,
          [&](const FaceSide<dim> &left, const FaceSide<dim> &right, const FaceArea<dim> &area) {
            return boundary_flux<dim>(face_flux, gas, left.conserved, right.conserved, area, *is_held);
          });
    else if (metric.is_affine())
      add_face_flux<true>(fluid, metric, in_hand, conserved, rate, solve);
    else
      add_face_flux<false>(fluid, metric, in_hand, conserved, rate, solve);
  }
}

template <unsigned dim>
template <bool is_affine, typename Fluid, typename Solver>
void InviscidTerms<dim>::add_face_flux(Fluid fluid, BatchMetric metric, FaceInHand in_hand,
                                       const Simd *conserved, Simd *__restrict rate, Solver solve) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const double lift = 1 / space.rule().weights.front();
  const Primitive<dim> *inner = primitives.data();
  const unsigned face = in_hand.face;
  const Simd *outer = in_hand.outer;
  const bool is_at_shock = any(in_hand.hll_share > Simd(0.));
  FaceArea<dim> area(metric.area<dim>(0, face_axis(face)), face_sign(face));
  for (const unsigned node : space.face_nodes(face)) {
    if constexpr (!is_affine)
      area = {metric.area<dim>(node, face_axis(face)), face_sign(face)};
    const auto beyond = Primitive<dim>::from(fluid, outer);
    const FaceSide<dim> left{conserved + node * n_components, inner[node]}, right{outer, beyond};
    Conserved<dim> flux = solve(left, right, area);
    if (is_at_shock) {
      const Conserved<dim> damped = HllFlux::evaluate(fluid, left, right, area);
      for (unsigned c = 0; c < n_components; ++c)
        flux[c] += in_hand.hll_share * (damped[c] - flux[c]);
    }
    // The hanging lanes have gathered their flux, and what was just made of it is dropped.
    for (unsigned c = 0; c < n_components; ++c)
      rate[node * n_components + c] -= lift * select(in_hand.is_hanging, outer[c], flux[c]);
    outer += n_components;
  }
}

template class InviscidTerms<2>;
template class InviscidTerms<3>;

} // namespace khamsin::internal
