#pragma once

#include <khamsin/internal/fluid/fluid_operator.h>
#include <khamsin/internal/state/state_list.h>
#include <khamsin/internal/time/steady/steady_settings.h>

namespace khamsin::internal {

/// Moves the gas towards its steady state by steps that need not be accurate in time. The boundaries keep
/// their states of t = 0.
class PseudoStepper {
public:
  virtual ~PseudoStepper() = default;

  /// Tries one step. If it fails, the gas stays as it was and cfl() falls. Collective.
  virtual bool try_step(FluidState &state) = 0;

  /// Of the next step, in units of the explicit stability limit.
  virtual double cfl() const = 0;
  /// Cheap steps are not each worth a look at the residual.
  virtual unsigned steps_between_checks() const = 0;
  /// An owned cell that the last step made unphysical, if there is one.
  virtual CellIndex failed_cell() const = 0;
  /// What one step hands to the next, besides the gas.
  virtual void list_state(StateList & /*list*/) {}
};

/// By batch, the factor over each cell's wave rate, or for global steps over the largest. Collective.
void set_pseudo_steps(const DgSpace &space, const FluidState &state, double factor, bool are_local,
                      std::vector<Simd> &steps);

std::unique_ptr<PseudoStepper> make_explicit_stepper(const DgSpace &space, FluidOperator &fluid,
                                                     const SteadySettings &settings);
std::unique_ptr<PseudoStepper> make_implicit_stepper(const DgSpace &space, FluidOperator &fluid,
                                                     const SteadySettings &settings);

} // namespace khamsin::internal
