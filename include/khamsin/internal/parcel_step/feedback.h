#pragma once

#include <khamsin/internal/coupling/projector.h>
#include <khamsin/internal/particles/forces/force.h>
#include <khamsin/internal/particles/walls/wall_statistics.h>

namespace khamsin::internal {

class FluidOperator;
struct FluidState;

/// Pays the gas what the Ledger says: half of a flight's predicted exchange where the parcels start, and the
/// rest where they end. Its fields are laid out like Stage::source.
///
/// The stiffness is the share of their slip by which the parcels alone would change the gas at a node within
/// a step. Where it is not small, the exchange is stiff.
class Feedback {
public:
  /// Adds its column to `parcels`, which have a ledger. `is_solid` goes by boundary.
  Feedback(const DgSpace &space, Projector &projector, ParticleStore &parcels, std::vector<WallFace> faces,
           const std::vector<bool> &is_solid);

  /// Each parcel's part of the stiffness, times the gas's mass.
  ScalarColumn stiffness_column() const { return parcel_stiffnesses; }

  /// Projects all that is owed as a source that lasts `duration`, and takes half as paid. Returns the largest
  /// stiffness of `gas` on any rank. Collective.
  double pay_in_advance(const NodalField &gas, double duration);
  const SparseNodalField &source() const { return advance; }
  /// Projects what is still owed. Collective among neighbours.
  void pay_rest();

  /// Adds to `field`, from its component `first` on, these multiples of the strengths per volume that
  /// pay_in_advance() and pay_rest() projected.
  void add_to(NodalField &field, unsigned first, double of_advance, double of_rest) const;
  /// The same for a state of the gas, which is then completed.
  void add_to(FluidState &gas, FluidOperator &fluid, double of_advance, double of_rest) const;

private:
  bool is_active(std::size_t batch) const {
    return advance.is_active[batch] != 0 || rest.is_active[batch] != 0;
  }
  void project(unsigned n_components, SparseNodalField &field);
  void rest_on_walls();

  const DgSpace &space;
  Projector &projector;
  ParticleStore &parcels;
  LedgerColumns owed;
  ScalarColumn parcel_stiffnesses;
  std::vector<WallFace> solid_faces;
  SparseNodalField advance, rest;
  double advance_duration = 0;
};

} // namespace khamsin::internal
