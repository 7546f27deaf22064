#pragma once

#include <khamsin/internal/fluid/boundary_node.h>
#include <khamsin/internal/fluid/boundary_states.h>
#include <khamsin/internal/fluid/face_fluxes.h>
#include <khamsin/internal/fluid/fluid_settings.h>

namespace khamsin::internal {

/// The Riemann solver's flux, but in the lanes that hold something the outer state's own: that state solves
/// the Riemann problem already, and an approximate solver would let go of what it holds.
template <unsigned dim>
Conserved<dim> boundary_flux(FaceFlux solver, const EquationOfState &gas, const Simd *own, const Simd *outer,
                             const FaceArea<dim> &area, const SimdMask &is_held);

/// Repeats the scheme's fluxes through the open boundaries, node by node.
template <unsigned dim>
class BoundaryFluxes {
public:
  BoundaryFluxes(const DgSpace &space, const FluidSettings &settings,
                 const std::vector<FluidBoundary> &conditions, const BoundaryStates<dim> &states);

  /// At the time that the states are set to. None for a solid boundary.
  std::span<const BoundaryNode> nodes(const NodalField &conserved, unsigned boundary);

private:
  void evaluate_face(std::size_t batch, unsigned face, const Simd *conserved);

  const DgSpace &space;
  EquationOfState gas;
  FaceFlux solver;
  const BoundaryStates<dim> &states;
  std::vector<std::vector<BoundaryNode>> nodes_of_boundary; ///< by batch, then face, then lane
  std::vector<Simd> outer_states, mass_fluxes;              ///< of the face in hand
};

} // namespace khamsin::internal
