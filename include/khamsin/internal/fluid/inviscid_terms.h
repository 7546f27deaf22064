#pragma once

#include <khamsin/internal/dg/face_traces.h>
#include <khamsin/internal/fluid/boundary_states.h>
#include <khamsin/internal/fluid/contact_limiter.h>
#include <khamsin/internal/fluid/mortar_fluxes.h>
#include <khamsin/internal/fluid/split_form.h>
#include <khamsin/internal/fluid/subcells.h>

namespace khamsin::internal {

/// The Euler fluxes' part of J du/dt, one batch of cells at a time. Each cell evaluates the fluxes through
/// all its faces itself: twice the arithmetic there, but a stage is then a single pass through memory.
/// Only those through hanging faces come from MortarFluxes.
template <unsigned dim>
class InviscidTerms {
public:
  /// `traces` exchanges the conserved variables and the blending.
  InviscidTerms(const FaceLinks &links, const FluidSettings &settings, const FaceTraces &traces,
                const MortarFluxes<dim> &mortars, const BoundaryStates<dim> &boundaries);

  /// Overwrites `rate`, which is laid out like `conserved`. So is `destination`, if any, where the caller
  /// will write next; it is brought into the cache meanwhile.
  void evaluate(std::size_t batch, const Simd *conserved, const Simd &own_blending, Simd *rate,
                const Simd *destination = nullptr);

  /// The share of finite volumes that the batch's cells use. It gathers what lies beyond their faces.
  Simd blending(std::size_t batch, const Simd &own_blending);

  bool steepens_contacts;

private:
  struct FaceInHand {
    unsigned face;
    const Simd *outer;
    SimdMask is_hanging;
    Simd hll_share;
  };

  template <typename Fluid>
  void set_primitives(Fluid fluid, const Simd *conserved);
  void list_upcoming(std::size_t batch, const Simd *conserved, const Simd *destination);
  template <typename Flux, typename Fluid>
  void add_face_fluxes(const Fluid &fluid, std::size_t batch, const Simd *conserved, const Simd &own_blending,
                       Simd *rate);
  template <bool is_affine, typename Fluid, typename Solver>
  void add_face_flux(Fluid fluid, BatchMetric metric, FaceInHand in_hand, const Simd *conserved, Simd *rate,
                     Solver solve) const;

  const FaceLinks &links;
  const DgSpace &space;
  EquationOfState gas;
  FaceFlux face_flux;
  bool captures_shocks;
  const FaceTraces &traces;
  const MortarFluxes<dim> &mortars;
  const BoundaryStates<dim> &boundaries;
  SplitForm<dim> split_form;
  Subcells<dim> subcells;
  ContactLimiter<dim> contact_limiter;
  // Of the batch in hand:
  std::vector<Primitive<dim>> primitives;
  std::vector<Simd> outer_states; ///< by face and face node
  std::array<Simd, n_faces(dim)> blending_beyond;
  PrefetchList upcoming;
};

} // namespace khamsin::internal
