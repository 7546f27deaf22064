#pragma once

#include <khamsin/internal/dg/face_links.h>
#include <khamsin/internal/fluid/fluid_settings.h>
#include <khamsin/internal/fluid/mortar_states.h>

namespace khamsin::internal {

/// The Euler fluxes through hanging faces. The Riemann problems are solved once, at the fine faces' nodes,
/// and the coarse face takes the projection of their fluxes.
template <unsigned dim>
class MortarFluxes {
public:
  MortarFluxes(const FaceLinks &links, const FluidSettings &settings);

  /// The FaceTraces::MortarRule for the conserved variables. The coarse side sees a state only if diffusion
  /// will ask for it.
  void evaluate(std::size_t mortar_batch, const Simd *sides, Simd *seen);

  /// What leaves each side's cell, laid out for FaceTraces::gather.
  const Simd *outward_fluxes() const { return fluxes.data(); }

private:
  template <typename Flux, typename Fluid>
  void solve(Fluid fluid, const Simd *area, const Simd *coarse, const Simd *fine, Simd *flux) const;

  EquationOfState gas;
  FaceFlux face_flux;
  bool coarse_needs_state;
  std::size_t face_size;
  std::size_t n_fine_nodes; ///< of a mortar
  MortarStates<dim> states;
  MortarMaps flux_maps;
  std::vector<Simd> areas; ///< out of the coarse cell, by mortar batch and fine node
  std::vector<Simd> fluxes;
};

} // namespace khamsin::internal
