#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/particles/forces.h>

namespace khamsin::internal {

/// The force models of a case, built in or from plugins.
class ExtraForces {
public:
  ExtraForces(std::vector<ChosenModel<plugin::ForceModel>> models, unsigned dim);

  /// The models are given the step's start until reach_step_end().
  void start_step(double start, double step);
  void reach_step_end() { time = step_end; }

  /// Adds to relaxation.acceleration.
  void accelerate(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid,
                  Relaxation &relaxation);

  // These use the last accelerate() of each parcel, and so need the store's order to be the same.
  /// The part of the acceleration that comes from outside, and has no reaction on the fluid.
  Vector3 external_acceleration(std::size_t parcel) const {
    return {external[0][parcel], external[1][parcel], external[2][parcel]};
  }
  /// For an integrator that books every acceleration but gravity to the fluid: returns the external part, for
  /// `share` of the step, to its `amounts` (dim of momentum, then energy; null in one-way runs).
  void withhold_reaction(const ParticleStore &parcels, double share,
                         const std::array<double *, 5> &amounts) const;

  /// Throws InputError on all ranks if a model has given a value that is not finite. Collective.
  void raise_any_error(const Communicator &ranks);

private:
  std::vector<ChosenModel<plugin::ForceModel>> models;
  unsigned dim;
  double time = 0;
  double step_end = 0;
  std::string error;
  ChunkArray particle_mass{};
  ChunkVectors acceleration{}, external_sum{};
  std::array<std::vector<double>, 4> external; ///< by parcel: the acceleration, then its power per unit mass
};

/// Reads the subsections "Force NAME" of "Particles". Null if there are none.
std::shared_ptr<ExtraForces> read_extra_forces(const Section &particles, unsigned dim);

} // namespace khamsin::internal
