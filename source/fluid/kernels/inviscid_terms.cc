#include <khamsin/internal/fluid/inviscid_terms.h>

#include <khamsin/internal/fluid/face_fluxes.h>

namespace khamsin::internal {

template <unsigned dim>
InviscidTerms<dim>::InviscidTerms(const DgSpace &space, const FluidSettings &settings,
                                  const FaceTraces &traces, const BoundaryStates<dim> &boundaries,
                                  const ShockIndicator &indicator)
    : space(space), gas(settings.gas.ideal), face_flux(settings.face_flux),
      captures_shocks(settings.shock_capturing == ShockCapturing::subcell), traces(traces),
      boundaries(boundaries), indicator(indicator), volume_terms(space, gas),
      primitives(space.nodes_per_cell()), outer_states(space.nodes_per_face() * n_conserved(dim), Simd(0.)) {}

template <unsigned dim>
void InviscidTerms<dim>::evaluate(std::size_t batch, const Simd *conserved, const Simd &own_blending,
                                  Simd *rate) {
  const IdealGas local_gas = gas; // batches may alias anything, so members would be loaded again and again
  const Simd *values = conserved;
  for (Primitive<dim> &primitive : primitives) {
    primitive = Primitive<dim>::from(local_gas, values);
    values += n_conserved(dim);
  }

  const BatchMetric metric = space.metric(batch);
  volume_terms.set_split_form(metric, primitives.data(), rate);
  if (const Simd share = blending(batch, conserved, own_blending); any(share > Simd(0.)))
    volume_terms.blend_subcells(metric, primitives.data(), share, rate);

  switch (face_flux) {
  case FaceFlux::hllc:
    return add_face_fluxes<HllcFlux>(batch, conserved, rate);
  case FaceFlux::roe:
    return add_face_fluxes<RoeFlux>(batch, conserved, rate);
  case FaceFlux::lax_friedrichs:
    return add_face_fluxes<LaxFriedrichsFlux>(batch, conserved, rate);
  }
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
    gather_outer_states(batch, face, conserved);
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
void InviscidTerms<dim>::gather_outer_states(std::size_t batch, unsigned face, const Simd *conserved) {
  traces.gather<n_conserved(dim)>(batch, face, outer_states.data());
  boundaries.apply(batch, face, conserved, outer_states.data());
}

template <unsigned dim>
template <typename Flux>
void InviscidTerms<dim>::add_face_fluxes(std::size_t batch, const Simd *conserved, Simd *rate) {
  const BatchMetric metric = space.metric(batch);
  for (unsigned face = 0; face < n_faces(dim); ++face) {
    gather_outer_states(batch, face, conserved);
    if (metric.is_affine())
      add_face_flux<Flux, true>(metric, face, conserved, rate);
    else
      add_face_flux<Flux, false>(metric, face, conserved, rate);
  }
}

template <unsigned dim>
template <typename Flux, bool is_affine>
void InviscidTerms<dim>::add_face_flux(const BatchMetric &metric, unsigned face, const Simd *conserved,
                                       Simd *rate) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const IdealGas local_gas = gas;
  const double lift = 1 / space.rule().weights.front();
  const Primitive<dim> *inner = primitives.data();
  const Simd *outer = outer_states.data();
  FaceArea<dim> area(metric.area<dim>(0, face_axis(face)), face_sign(face));
  for (const unsigned node : space.face_nodes(face)) {
    if constexpr (!is_affine)
      area = {metric.area<dim>(node, face_axis(face)), face_sign(face)};
    const Conserved<dim> flux =
        Flux::template evaluate<dim>(local_gas, {conserved + node * n_components, inner[node]},
                                     {outer, Primitive<dim>::from(local_gas, outer)}, area);
    for (unsigned c = 0; c < n_components; ++c)
      rate[node * n_components + c] -= lift * flux[c];
    outer += n_components;
  }
}

template class InviscidTerms<2>;
template class InviscidTerms<3>;

} // namespace khamsin::internal
