#pragma once

#include <khamsin/internal/dg/face_traces.h>
#include <khamsin/internal/fluid/boundary_states.h>
#include <khamsin/internal/fluid/fluid_settings.h>
#include <khamsin/internal/fluid/mortar_fluxes.h>
#include <khamsin/internal/fluid/shock_indicator.h>
#include <khamsin/internal/fluid/volume_terms.h>

namespace khamsin::internal {

/// The Euler fluxes' part of J du/dt, one batch of cells at a time. Each cell evaluates the fluxes through
/// all its faces itself: twice the arithmetic there, but a stage is then a single pass through memory.
/// Only those through hanging faces come from MortarFluxes.
template <unsigned dim>
class InviscidTerms {
public:
  /// `traces` exchanges the conserved variables and the blending.
  InviscidTerms(const FaceLinks &links, const FluidSettings &settings, const FaceTraces &traces,
                const MortarFluxes<dim> &mortars, const BoundaryStates<dim> &boundaries,
                const ShockIndicator &indicator);

  /// Overwrites `rate`, which is laid out like `conserved`. So is `destination`, if any, where the caller
  /// will write next; it is brought into the cache meanwhile.
  void evaluate(std::size_t batch, const Simd *conserved, const Simd &own_blending, Simd *rate,
                const Simd *destination = nullptr);

  /// The share of finite volumes that the batch's cells use.
  Simd blending(std::size_t batch, const Simd *conserved, const Simd &own_blending);

private:
  template <typename Fluid>
  bool set_primitives(Fluid fluid, const Simd *conserved, Simd *rate);
  void list_upcoming(std::size_t batch, const Simd *conserved, const Simd *destination);
  template <typename Fluid>
  void add_subcells_and_faces(const Fluid &fluid, std::size_t batch, const Simd *conserved,
                              const Simd &own_blending, Simd *rate);
  template <typename Flux, bool is_affine, typename Fluid>
  void add_face_flux(Fluid fluid, BatchMetric metric, unsigned face, const Simd *conserved, Simd *rate) const;
  void set_mortar_rates_aside(unsigned face, const SimdMask &is_hanging, const Simd *conserved,
                              const Simd *rate);
  void put_mortar_rates_back(unsigned face, const SimdMask &is_hanging, Simd *rate) const;
  void add_held_face_flux(BatchMetric metric, unsigned face, const SimdMask &is_held, const Simd *conserved,
                          Simd *rate) const;
  template <typename Flux, typename Fluid>
  void add_face_fluxes(const Fluid &fluid, std::size_t batch, const Simd *conserved, Simd *rate);

  const FaceLinks &links;
  const DgSpace &space;
  EquationOfState gas;
  FaceFlux face_flux;
  bool captures_shocks;
  const FaceTraces &traces;
  const MortarFluxes<dim> &mortars;
  const BoundaryStates<dim> &boundaries;
  const ShockIndicator &indicator;
  VolumeTerms<dim> volume_terms;
  std::vector<Primitive<dim>> primitives;
  std::vector<Simd> outer_states;
  std::vector<Simd> mortar_rates; ///< at the nodes of the face in hand
  PrefetchList upcoming;
};

} // namespace khamsin::internal
