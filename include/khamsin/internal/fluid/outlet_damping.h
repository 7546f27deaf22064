#pragma once

#include <khamsin/internal/fluid/fluid_operator.h>

namespace khamsin::internal {

/// Between an inlet that holds its flow and an outlet that holds its pressure, sound rings for ever, and
/// explicit steps would never find the steady state. So in pseudo-time the outlets' pressure follows the
/// excess of what leaves over what enters. That absorbs plane waves, and vanishes in the steady state.
class OutletDamping {
public:
  OutletDamping(const FluidSettings &settings, const std::vector<FluidBoundary> &conditions);

  /// In Pa. Collective if the case has such boundaries.
  double pressure_rise(FluidOperator &fluid, const FluidState &state, double time,
                       const Communicator &ranks) const;

private:
  EquationOfState gas;
  std::vector<bool> is_outlet; ///< by boundary; empty if there is nothing to damp
};

} // namespace khamsin::internal
