#pragma once

#include <khamsin/internal/coupling/volume_average.h>
#include <khamsin/internal/particles/forces/forces.h>

namespace khamsin::internal {

/// Samples the fluid at all parcels of a grouped store, and evaluates their Forcing.
class ForceSweep {
public:
  /// `average` may be null.
  ForceSweep(const FaceLinks &links, const EquationOfState &gas, const Transport &transport,
             const ForceSettings &settings, const Vector3 &gravity, std::unique_ptr<VolumeAverage> average)
      : forces(settings, gas, transport, gravity),
        interpolation(links, gas, settings.needs().pressure_gradient, settings.needs().spin),
        average(std::move(average)) {}

  /// Calls work(first parcel, its entry in the chunk, forcing, fluid at the centres) for each SIMD batch.
  /// Collective.
  template <typename Work>
  void run(const ParticleStore &parcels, const NodalField &gas, double time, bool with_pressure_gradient,
           const Work &work) {
    if (average)
      average->prepare(parcels, gas);
    interpolation.prepare(gas, with_pressure_gradient);
    for (std::size_t first = 0; first < parcels.size(); first += chunk_size) {
      const Chunk chunk{first, std::min(chunk_size, parcels.size() - first)};
      const FluidSamples &fluid = interpolation.sample(parcels, chunk);
      const Forcing<Simd> *forcing =
          forces.evaluate(parcels, chunk, average ? average->around(chunk, fluid) : fluid, time);
      for (std::size_t entry = 0; entry < chunk.size; entry += simd_width)
        work(first + entry, entry, forcing[entry / simd_width], fluid);
    }
  }

  void raise_any_error(const Communicator &ranks) { forces.raise_any_error(ranks); }

  void forget_error() { forces.forget_error(); }

private:
  Forces forces;
  FluidInterpolation interpolation;
  std::unique_ptr<VolumeAverage> average;
};

} // namespace khamsin::internal
