#pragma once

/// \file
/// Criteria for the adaptive mesh.

#include <khamsin/plugin/fields.h>

namespace khamsin::plugin {

/// One cell of the mesh.
struct AdaptationCell {
  const FluidBatch &fluid; ///< at its nodes, those along the cell's first axis running fastest
  const double *volume;    ///< the nodes' quadrature weights
  unsigned level;          ///< how often adaptation has halved it
  unsigned finest_level;   ///< `Mesh/Adaptation/Levels`
  std::size_t n_parcels;
  double particle_volume_fraction;
};

/// A further criterion for the mesh, chosen by `Mesh/Adaptation/Adaptation model`. What it marks is treated
/// as a front: it gets a band of fine cells around it, wide enough for the steps until the next change.
class AdaptationModel : public Model {
public:
  static constexpr const char *kind = "Adaptation model";
  /// The level that the place of this cell needs; 0 if it needs nothing. More than `finest_level` counts as
  /// that. The children of a cell should ask for no less than it did, or they are joined again.
  virtual unsigned level(const AdaptationCell &cell) const = 0;
};

} // namespace khamsin::plugin
