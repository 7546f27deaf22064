#pragma once

#include <khamsin/internal/fluid/transport.h>
#include <khamsin/internal/particles/particle_store.h>
#include <khamsin/internal/particles/transfer_models.h>

namespace khamsin::internal {

/// Parcels are worked on in chunks, long enough to hide a model's virtual call and short enough for the L1
/// cache.
inline constexpr std::size_t chunk_size = 128;

/// One number for each parcel of a chunk, and room for a batch that starts at the last.
struct alignas(Simd) ChunkArray {
  double values[chunk_size + simd_width];

  Simd batch(std::size_t first) const { return load(values + first); }
  void set_batch(std::size_t first, const Simd &batch) { store(values + first, batch); }
};

struct ChunkVectors {
  ChunkArray components[3];

  Vector3Of<Simd> batch(std::size_t first) const {
    return {components[0].batch(first), components[1].batch(first), components[2].batch(first)};
  }
  void set_batch(std::size_t first, const Vector3Of<Simd> &batch) {
    for (unsigned axis = 0; axis < 3; ++axis)
      components[axis].set_batch(first, batch[axis]);
  }
};

/// The parcels first to first + size of a store.
struct Chunk {
  std::size_t first;
  std::size_t size;
};

/// The fluid at the parcels of a chunk; physical in the spare lanes too.
struct FluidSamples {
  ChunkArray density;
  ChunkVectors velocity;
  ChunkArray pressure;
  ChunkArray temperature;
  ChunkVectors pressure_gradient; ///< zero unless that force is on
  ChunkVectors rotation;          ///< half the vorticity; zero unless the fluid acts on the spin
};

/// The parcels' equations in linear form: dv/dt = velocity_rate (u - v) + acceleration and
/// dT/dt = temperature_rate (T_fluid - T). With spin W, dW/dt = spin_rate (rotation - W), and dv/dt gains
/// lift_factor (rotation - W) x (u - v).
struct Relaxation {
  ChunkArray velocity_rate;
  ChunkArray temperature_rate;
  ChunkVectors acceleration;
  ChunkArray parcel_mass;
  ChunkArray specific_heat;
  ChunkArray spin_rate;
  ChunkArray lift_factor;
};

class ExtraForces;

struct ForceSettings {
  std::shared_ptr<const DragModel> drag;
  std::shared_ptr<const HeatModel> heat;
  bool has_pressure_gradient = false;
  bool has_magnus_force = false;
  bool has_torque = false;
  std::shared_ptr<ExtraForces> extra{}; ///< null without force models

  bool needs_spin() const { return has_magnus_force || has_torque; }
};

/// Reads the subsection "Particles".
ForceSettings read_force_settings(const Section &particles, const EquationOfState &gas = {},
                                  const Vector3 &gravity = {});

/// Drag, heating, the pressure gradient, gravity, the Magnus force, the torque and any force models.
class Forces {
public:
  Forces(ForceSettings settings, const EquationOfState &gas, Transport transport, const Vector3 &gravity);

  const Vector3 &gravity() const { return gravity_vector; }
  ExtraForces *extra() const { return settings.extra.get(); }

  void evaluate(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid,
                Relaxation &result);

private:
  SlipBatch describe_slip(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid);
  void look_up_materials(const ParticleStore &parcels, const Chunk &chunk, Relaxation &result);
  void evaluate_spin(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid,
                     Relaxation &result) const;

  ForceSettings settings;
  EquationOfState gas;
  Transport transport;
  Vector3 gravity_vector;
  ChunkArray viscosity{}, conductivity{}, diameter{}, reynolds{}, mach{}, mach_over_reynolds{},
      temperature_ratio{}, local_prandtl{};
  ChunkArray material_density{}, drag_factor{}, nusselt{};
};

} // namespace khamsin::internal
