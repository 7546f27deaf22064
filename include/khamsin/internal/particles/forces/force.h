#pragma once

#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/particles/forces/transfer_models.h>
#include <khamsin/internal/particles/store/chunk.h>
#include <khamsin/internal/particles/store/particle_store.h>

#include <memory>

namespace khamsin::internal {

class Section;

/// All that acts on a parcel at one moment, per unit mass; docs/parcel_step.md gives the equations. Velocity,
/// temperature and spin each relax at a rate towards a target. Number is double or Simd.
template <typename Number>
struct Forcing {
  Number drag_rate;
  Vector3Of<Number> fluid_velocity;
  Vector3Of<Number> from_fluid;   ///< the other accelerations whose reaction the fluid takes
  Vector3Of<Number> from_outside; ///< those whose reaction it does not

  Number heating_rate;
  Number target_temperature;
  /// The parcel radiates `radiated_power`, plus this share of the rate at which it cools.
  Number radiated_share;
  Number radiated_power;

  Number spin_rate;
  Vector3Of<Number> fluid_rotation;
  Number lift_factor; ///< the Magnus acceleration over (rotation - spin) x slip

  Number mass; ///< of the whole parcel
  Number specific_heat;
};

/// What a run must provide for its forces, and which parts of the Forcing they set.
struct ForceNeeds {
  bool pressure_gradient = false;
  bool spin = false;
  bool from_fluid = false;
  bool from_outside = false; ///< besides gravity
  bool may_fail = false;
};

/// A chunk of parcels in the fluid. The arrays go by entry, the parcel's place in the chunk.
struct ForceInput {
  const ParticleStore &parcels;
  Chunk chunk;
  double time;
  const FluidSamples &fluid;
  const SlipBatch &slip;
  const ChunkArray &viscosity;
  const ChunkArray &material_density;
};

/// What adds to the Forcing besides drag, convection and gravity: the force models, and the parts of the
/// solver that keep a state, such as radiation and the near field.
class Force {
public:
  virtual ~Force() = default;
  virtual void declare(ForceNeeds &needs) const = 0;
  /// `forcing` goes by SIMD batch. One that may fail throws InputError, having added only finite values.
  virtual void add(const ForceInput &input, Forcing<Simd> *forcing) const = 0;
};

/// What a force may take its defaults from.
struct ForceContext {
  unsigned dim;
  EquationOfState gas;
  Vector3 gravity;
};

/// The force models that "Particles" turns on, and those of its subsections "Force NAME". Null if there is
/// none.
std::shared_ptr<const Force> read_force_models(const Section &particles, const ForceContext &context);

} // namespace khamsin::internal
