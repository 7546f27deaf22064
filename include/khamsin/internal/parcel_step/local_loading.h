#pragma once

#include <khamsin/internal/coupling/projector.h>
#include <khamsin/internal/dg/point_evaluation.h>

namespace khamsin::internal {

/// The mass loading around each parcel, as its kernel sees it, in two parts: the fine one follows the gas
/// within a step, and the coarse one does not.
class LocalLoading {
public:
  LocalLoading(const DgSpace &space, Projector &projector);

  /// For each parcel's coarse and fine mass, to be filled before measure().
  std::pair<double *, double *> shares(std::size_t n_parcels);
  /// Collective among neighbours.
  void measure(const ParticleStore &parcels, const NodalField &gas);

  /// Of a batch, while the store keeps its order.
  Simd coarse(std::size_t parcel) const { return load(&at_parcels[0][parcel]); }
  Simd fine(std::size_t parcel) const { return load(&at_parcels[1][parcel]); }

private:
  const DgSpace &space;
  Projector &projector;
  PointEvaluation evaluation;
  SparseNodalField projected;
  std::vector<double> in_cell; ///< laid out as NodalField::cell() returns it
  std::array<std::vector<double>, 2> at_parcels;
};

} // namespace khamsin::internal
