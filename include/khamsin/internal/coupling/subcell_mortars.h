#pragma once

#include <khamsin/internal/dg/face_traces.h>

namespace khamsin::internal {

/// Conduction across hanging faces, as two rules for FaceTraces. Each fine subcell conducts to the mean of
/// the coarse subcells that it overlaps, and these share its flux by their overlaps. That conserves, and
/// keeps the operator symmetric.
class SubcellMortars {
public:
  SubcellMortars(const FaceLinks &links, unsigned n_components);

  /// The sides hold the conductances from their subcells' centres to the face, per unit of reference area.
  /// They gather those from centre to centre.
  void connect(std::size_t mortar_batch, const Simd *sides, Simd *seen);
  /// Each side gathers the values that give its flux if they lie beyond a conforming face of that
  /// conductance.
  void conduct(std::size_t mortar_batch, const Simd *sides, Simd *seen);

private:
  std::size_t components;
  std::size_t n_coarse_nodes, n_nodes; ///< of a mortar's coarse side, and of all its sides
  MortarMaps conductance_maps, value_maps, flux_maps;
  std::vector<Simd> conductances; ///< by mortar batch, side and node
  std::vector<Simd> fine_fluxes;
};

} // namespace khamsin::internal
