#pragma once

#include <khamsin/internal/particles/forces.h>
#include <khamsin/internal/particles/heat_sources.h>

namespace khamsin::internal {

/// Radiation and the heat of drag in ParcelIntegrator's predictor and corrector, to second order. It works
/// on a chunk after them, and replaces their temperature with one that has felt convection and these sources
/// together: in turn, they would miss the equilibrium of a particle that relaxes within a step.
class ExplicitHeating {
public:
  /// Adds its columns to `parcels`.
  ExplicitHeating(ParticleStore &parcels, HeatSources &sources);

  /// Before the first chunk of a predictor.
  void start_step() { sources.pending = {}; }
  /// Before the predictor or corrector works on the chunk.
  void note_temperatures(const Chunk &chunk);

  /// `fluid_gains` are the parcels' amounts of energy for the fluid; null in one-way runs.
  void predict(const Chunk &chunk, const FluidSamples &fluid, const Relaxation &relaxation,
               double *fluid_gains);
  void correct(const Chunk &chunk, const FluidSamples &fluid, const Relaxation &relaxation,
               double *fluid_gains);

private:
  /// What a batch of parcels meets at one end of the step.
  struct Conditions {
    Vector3Of<Simd> slip;
    Simd drag_rate;
    Simd fluid_temperature;
    Simd heating_rate;
    Simd specific_heat;
  };
  /// Energies are in J/kg.
  struct Outcome {
    Simd temperature;
    Simd radiated; ///< to the far field
    Simd chemical;
  };

  Conditions conditions(std::size_t parcel, std::size_t entry, const FluidSamples &fluid,
                        const Relaxation &relaxation) const;
  Outcome advance(std::size_t parcel, const Simd &temperature, const Conditions &start,
                  const Conditions &end) const;
  Simd heat_between(std::size_t parcel, const Simd &from, const Simd &to, const Simd &specific_heat) const;
  Simd replace_temperature(std::size_t parcel, const Simd &temperature, const Simd &specific_heat);
  void book(std::size_t parcel, const Simd &mass, const Simd &radiated, const Simd &chemical);
  std::size_t lanes_from(std::size_t parcel) const {
    return std::min<std::size_t>(simd_width, parcels.size() - parcel);
  }
  Simd get(ScalarColumn column, std::size_t parcel) const { return load(parcels[column] + parcel); }
  void set(ScalarColumn column, std::size_t parcel, const Simd &value) {
    store(parcels[column] + parcel, value);
  }

  ParticleStore &parcels;
  HeatSources &sources;
  ChunkArray noted_temperatures{};
  VectorColumn start_slip;
  ScalarColumn start_drag_rate, start_fluid_temperature, start_heating_rate, start_specific_heat,
      start_temperature, predicted_temperature, predicted_radiated, predicted_chemical;
};

} // namespace khamsin::internal
