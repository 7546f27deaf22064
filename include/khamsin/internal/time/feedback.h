#pragma once

#include <khamsin/internal/coupling/projector.h>
#include <khamsin/internal/fluid/fluid_operator.h>

namespace khamsin::internal {

/// Gives the gas what the parcels lose in a step: half of the predicted exchange where they start, and the
/// rest where they end.
///
/// The gas's own step runs with the whole predicted exchange as a source, so that the corrector sees a gas
/// that has felt the parcels. That source is damped by 1 + r, where the response r is the fraction of their
/// slip by which the parcels alone would change the gas at a node in this step. For stiff parcels this lands
/// on the common velocity where an explicit source would overshoot it.
class Feedback {
public:
  Feedback(const DgSpace &space, Projector &projector);

  /// Room for the amounts, where the store has none to lend.
  std::array<double *, 5> amounts(const ParticleStore &parcels) { return projector.amounts(parcels.size()); }

  /// Projects the predictor's amounts, and returns this rank's largest response. Collective.
  double predict(const ParticleStore &parcels, const std::array<double *, 5> &by_parcel,
                 const FluidState &start, double step);
  const SparseNodalField &source() const { return predicted; }

  /// Projects the corrector's amounts and brings `end`, which was advanced with source(), into balance with
  /// the parcels. Collective.
  void correct(const ParticleStore &parcels, const std::array<double *, 5> &by_parcel, double step,
               FluidOperator &fluid, FluidState &end);

  /// The response to aim for; half as much again is still stable. `stiffness` is the parcels' largest rate
  /// times step. The response of stiff parcels hardly falls with the step, so they are granted more.
  static double response_target(double stiffness) { return stiffness > 1 ? 2 : 0.5; }

private:
  const DgSpace &space;
  Projector &projector;
  SparseNodalField predicted; ///< the source; last component 1 + r
  SparseNodalField corrected;
};

} // namespace khamsin::internal
