#pragma once

#include <khamsin/internal/time/staggered/staggering.h>

namespace khamsin::internal {

class Feedback;

/// The fluid's share of a staggered step: backward Euler by fixed-point iteration, which takes the fluxes
/// from the last iterate. Every iterate is conservative. The state at the step's start stays untouched until
/// accept().
class StaggeredFluid {
public:
  /// This rank's shares of the sums over the nodes.
  struct Changes {
    FieldChange velocity, temperature;
  };

  StaggeredFluid(const CoupledSystem &system, const EquationOfState &gas);

  void start(double time, double step);
  const FluidState &newest() const { return *latest; }
  /// Collective among neighbours.
  void advance(const SparseNodalField *source);
  /// Adds the exchange that advance() was not given.
  void receive(const Feedback &feedback);
  /// Ends an iteration.
  Changes conclude();
  void accept();

private:
  template <unsigned dim>
  Changes measure(const FluidState &before) const;

  const DgSpace &space;
  FluidOperator &fluid;
  FluidState &state;
  double isochoric_heat;
  FluidState odd_iterate, even_iterate;
  FluidState *latest;
  const FluidState *previous = nullptr;
  std::vector<Simd> next_blending; ///< what the latest iterate asks for
  double step_end = 0, step_length = 0;
};

} // namespace khamsin::internal
