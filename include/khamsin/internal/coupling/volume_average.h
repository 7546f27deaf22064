#pragma once

#include <khamsin/internal/coupling/fluid_interpolation.h>
#include <khamsin/internal/particles/forces/force.h>
#include <khamsin/internal/particles/tracking/reverse_exchange.h>
#include <khamsin/internal/particles/tracking/tracker.h>

namespace khamsin::internal {

/// Whether a flight between these boundaries of the mesh can rotate or reflect a parcel.
bool flights_may_turn(const Mesh &mesh, const std::vector<ParticleBoundary> &boundaries);

/// The mean of the fluid over the volume of each large particle, by a rule of degree 5: the centre and the
/// vertices of an icosahedron. Probes fly from the centre to the vertices as parcels would, and so reach
/// across any number of cells, ranks and periodic faces; a boundary folds them back into the fluid.
class VolumeAverage {
public:
  /// `boundaries` are the parcels'. Collective.
  VolumeAverage(const FaceLinks &links, const EquationOfState &gas, const ForceNeeds &needs,
                const std::vector<ParticleBoundary> &boundaries);

  /// Samples the fluid around the parcels where they are now. Collective.
  void prepare(const ParticleStore &parcels, const NodalField &conserved);

  /// The result is valid until the next call.
  const FluidSamples &around(const Chunk &chunk, const FluidSamples &at_centres);

private:
  /// Sums over a parcel's probes.
  struct Sums {
    double count, density, pressure, temperature;
    Vector3 velocity, pressure_gradient, rotation;
  };

  void launch_probes(const ParticleStore &parcels);

  const Mesh &mesh;
  ParticleStore probes;
  ReverseExchange homes;
  Tracker tracker;
  WallStatistics unused_walls;
  FluidInterpolation interpolation;
  std::vector<Sums> sums; ///< by parcel
  FluidSamples averages{};
};

} // namespace khamsin::internal
