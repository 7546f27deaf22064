#pragma once

#include <khamsin/internal/parcel_step/relaxing_variable.h>
#include <khamsin/internal/particles/forces/heat_sources.h>

namespace khamsin::internal {

/// The temperature's part of ParcelIntegrator: convection, radiation and the heat of drag.
class ParcelHeating {
public:
  /// Adds its columns to `parcels`.
  ParcelHeating(ParticleStore &parcels, ParcelScheme scheme, HeatSources &sources);

  /// The kinetic energy that drag dissipates, per mass.
  struct Drag {
    Simd over_flight, power; ///< the power is that at the Forcing's moment
  };
  bool needs_drag() const { return start.has_value(); }

  /// Per mass: the rise of the thermal energy, and the chemical less the radiated energy.
  struct Heat {
    Simd gained, from_outside;
  };

  /// `loading` is that of the heat capacity; `ratio` is offered to PreviousFlight.
  Heat predict(std::size_t parcel, const Forcing<Simd> &forcing, const Simd &loading, const Simd &ratio,
               const Drag &drag);
  /// Returns the changes to what predict() returned.
  Heat correct(std::size_t parcel, const Forcing<Simd> &forcing, const Simd &loading,
               const SimdMask &is_smooth, const Drag &drag);

private:
  /// What predict() leaves for correct() if there are heat sources.
  struct SourceColumns {
    ScalarColumn specific_heat, radiated_share, radiated_power, gained, from_outside;
  };

  Slope<Simd> slope_of(std::size_t parcel, const Forcing<Simd> &forcing, const Simd &loading) const;
  Slope<Simd> with_drag_heat(const Forcing<Simd> &forcing, Slope<Simd> slope, const Drag &drag) const;
  /// Returns the rise of the thermal energy per mass.
  Simd warm(std::size_t parcel, const Simd &specific_heat, const Simd &rise);
  /// Returns Heat::from_outside for the flight, over which `forcing` holds the means. `is_final` counts it.
  Simd account(std::size_t parcel, const Forcing<Simd> &forcing, const Simd &dissipated, const Simd &gained,
               bool is_final);

  ParticleStore &parcels;
  ParcelScheme scheme;
  HeatSources &sources;
  bool has_varying_heat = false;
  RelaxingColumns<ScalarColumn> temperature;
  std::optional<SourceColumns> start;
  std::optional<PreviousFlight<ScalarColumn>> previous;
};

} // namespace khamsin::internal
