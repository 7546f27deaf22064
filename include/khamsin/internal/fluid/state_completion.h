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

  void limit_and_indicate(std::size_t batch, FluidState &state);
  void measure_wave_rate(std::size_t batch, FluidState &state) const;

  bool has_sharp_wave_rates; ///< else the plain sum over the axes

private:
  /// Of a batch's nodes.
  struct Extremes {
    SimdMask is_suspect; ///< of needing the positivity limiter
    Simd least_pressure, most_pressure;
  };
  template <bool is_liquid>
  Extremes survey(const Simd *conserved);

  const DgSpace &space;
  EquationOfState gas;
  std::optional<ShockIndicator<dim>> shock_indicator;
  double least_damping;        ///< see measure_wave_rate()
  std::vector<Simd> pressures; ///< by node, as the shock indicator sees them
};

} // namespace khamsin::internal
