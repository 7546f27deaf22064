#pragma once

#include <khamsin/internal/coupling/pressure_gradient.h>
#include <khamsin/internal/coupling/vorticity.h>
#include <khamsin/internal/dg/point_evaluation.h>
#include <khamsin/internal/fluid/flow_variables.h>
#include <khamsin/internal/particles/store/chunk.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// Evaluates the DG polynomials at the parcels. Beside a shock they can undershoot between the nodes; a
/// sample whose density or internal energy is below half the least at the cell's nodes is pulled towards the
/// cell mean.
class FluidInterpolation {
public:
  FluidInterpolation(const FaceLinks &links, const EquationOfState &gas, bool needs_pressure_gradient,
                     bool needs_rotation = false);

  /// Collective among neighbours. `conserved` must outlive the calls of sample().
  void prepare(const NodalField &conserved, bool with_pressure_gradient = false);

  /// The store must be grouped by cell. The result is valid until the next call.
  const FluidSamples &sample(const ParticleStore &parcels, const Chunk &chunk);

private:
  template <unsigned dim>
  void sample_chunk(const ParticleStore &parcels, const Chunk &chunk);
  template <unsigned dim>
  void sample_points(CellIndex cell, const Vector3Of<Simd> &reference, std::size_t entry);
  template <unsigned dim>
  void keep_physical(CellIndex cell, Conserved<dim> &values) const;

  const FaceLinks &links;
  const DgSpace &space;
  EquationOfState gas;
  PointEvaluation evaluation;
  bool always_has_gradient, has_gradient = false;
  std::optional<PressureGradient> pressure_gradient;
  std::optional<Vorticity> vorticity;
  const NodalField *state = nullptr;
  FluidSamples samples{};
};

} // namespace khamsin::internal
