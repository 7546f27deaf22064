#pragma once

#include <khamsin/internal/particles/forces/force.h>
#include <khamsin/internal/particles/forces/slip_flow.h>

#include <exception>

namespace khamsin::internal {

class Communicator;

struct ForceSettings {
  std::shared_ptr<const DragLaw> drag;
  std::shared_ptr<const HeatLaw> heat;
  std::vector<std::shared_ptr<const Force>> others{};

  ForceNeeds needs() const;
};

/// Reads the subsection "Particles".
ForceSettings read_force_settings(const Section &particles, const ForceContext &context);

/// Sums drag, convection, gravity and the other forces of a case into the Forcing.
class Forces {
public:
  Forces(ForceSettings settings, const EquationOfState &gas, Transport transport, const Vector3 &gravity);

  /// By SIMD batch; valid until the next call.
  const Forcing<Simd> *evaluate(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid,
                                double time);
  /// Throws on all ranks what a force has thrown on any since the last call. Collective.
  void raise_any_error(const Communicator &ranks);
  void forget_error() { error = nullptr; }

private:
  void look_up_materials(const ParticleStore &parcels, const Chunk &chunk);

  ForceSettings settings;
  SlipFlow flow;
  Vector3 gravity;
  std::exception_ptr error;

  ChunkArray material_density{}, specific_heat{}, drag_factor{}, nusselt{};
  std::array<Forcing<Simd>, chunk_size / simd_width> forcing{};
};

} // namespace khamsin::internal
