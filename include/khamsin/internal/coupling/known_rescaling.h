#pragma once

#include <khamsin/internal/coupling/projection_settings.h>
#include <khamsin/internal/mesh/coarse_mesh.h>

namespace khamsin::internal {

/// The rescaling of the owned cells that are near curved ones and have held parcels. Each is found by
/// hundreds of integrals, so they travel with their cells. The other cells share a few, which are found anew.
/// None goes stale with the mesh: it is set aside while a cell of another level touches its own.
struct KnownRescaling {
  std::vector<CellIndex> cells; ///< ascending
  std::vector<Rescaling> methods;
  /// The monomials' coefficients, for those of the cells whose method is polynomial.
  std::vector<const double *> polynomials;
  unsigned n_coefficients = 0;
};

} // namespace khamsin::internal
