#pragma once

#include <khamsin/internal/fluid/fluid_settings.h>
#include <khamsin/internal/fluid/fluid_state.h>
#include <khamsin/internal/fluid/shock_indicator.h>

namespace khamsin::internal {

/// Finishes a batch whose conserved variables have just changed: limits it and derives the rest of
/// FluidState.
template <unsigned dim>
class StateCompletion {
public:
  StateCompletion(const DgSpace &space, const FluidSettings &settings);

  const ShockIndicator &indicator() const { return shock_indicator; }

  void limit_and_indicate(std::size_t batch, FluidState &state);
  void measure_wave_rate(std::size_t batch, FluidState &state) const;

private:
  SimdMask find_suspects(const Simd *conserved);

  const DgSpace &space;
  EquationOfState gas;
  ShockIndicator shock_indicator;
  bool uses_modes;
  std::vector<Simd> products; ///< of density and internal energy, by node
};

} // namespace khamsin::internal
