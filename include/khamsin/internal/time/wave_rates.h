#pragma once

#include <khamsin/internal/fluid/fluid_state.h>

namespace khamsin::internal {

/// What all ranks together say about a state of the gas.
struct WaveRates {
  bool is_physical;
  double largest_rate; ///< of FluidState::wave_rates
};

/// Collective.
WaveRates gather_wave_rates(const DgSpace &space, const FluidState &state);

/// The mean of FluidState::wave_rates by volume, in which thin cells hardly count. Collective.
double typical_wave_rate(const DgSpace &space, const FluidState &state);

} // namespace khamsin::internal
