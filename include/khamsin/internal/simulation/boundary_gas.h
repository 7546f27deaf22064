#pragma once

#include <khamsin/internal/simulation/case_settings.h>

#include <map>

namespace khamsin::internal {

class FluidOperator;
struct FluidState;
class InletGas;

/// What the case prescribes. Throws InputError for an inlet whose velocity only the flow can tell.
BoundaryFluid prescribed_gas(const FluidBoundary &condition);

/// The gas on each boundary as its injectors see it: at an inlet what really enters, else what is prescribed.
class BoundaryGas {
public:
  /// `boundaries` follow the mesh's boundary names.
  BoundaryGas(const DgSpace &space, const std::vector<BoundarySettings> &boundaries, FluidOperator &fluid,
              const FluidState &state)
      : space(space), boundaries(boundaries), fluid(fluid), state(state) {}

  /// Collective.
  BoundaryFluid for_injector(unsigned boundary);

  /// Before parcels are injected. Collective if an injector lies on an inlet.
  void update(double time);

private:
  const DgSpace &space;
  const std::vector<BoundarySettings> &boundaries;
  FluidOperator &fluid;
  const FluidState &state;
  std::map<unsigned, std::shared_ptr<InletGas>> inlets; ///< those with injectors, by boundary
};

} // namespace khamsin::internal
