#pragma once

#include <khamsin/internal/fluid/transport.h>
#include <khamsin/internal/particles/forces/transfer_models.h>
#include <khamsin/internal/particles/store/chunk.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// The flow past a chunk of parcels, as the drag and heat laws take it.
class SlipFlow {
public:
  SlipFlow(const EquationOfState &gas, Transport transport) : gas(gas), transport(std::move(transport)) {}

  /// The result and viscosities() are valid until the next call.
  SlipBatch describe(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid);
  const ChunkArray &viscosities() const { return viscosity; }

private:
  EquationOfState gas;
  Transport transport;
  ChunkArray viscosity{}, conductivity{}, diameter{}, reynolds{}, mach{}, mach_over_reynolds{},
      temperature_ratio{}, local_prandtl{};
};

} // namespace khamsin::internal
