#pragma once

#include <khamsin/internal/parcel_step/ledger.h>
#include <khamsin/internal/parcel_step/parcel_heating.h>
#include <khamsin/internal/particles/forces/force.h>

namespace khamsin::internal {

/// The dust around a batch of parcels, where it is heavy and fine enough to move the gas within a step.
struct LocalLoad {
  Simd coarse, fine;                ///< see LocalLoading
  double horizon;                   ///< of fine_share()
  Vector3Of<Simd> gas_acceleration; ///< without the dust
};

/// Advances the velocity, spin, temperature and path of a batch of parcels under their Forcing, and books the
/// changes. docs/parcel_step.md derives it.
class ParcelIntegrator {
public:
  /// Adds its columns to `parcels`. `ledger` is null in one-way runs.
  ParcelIntegrator(ParticleStore &parcels, ParcelScheme scheme, const ForceNeeds &needs,
                   const Vector3 &gravity, HeatSources &heat_sources, double gas_specific_heat,
                   Ledger *ledger);

  /// How far the batch would change a unit mass of gas within `horizon`, as a share of its slip or its
  /// difference in temperature.
  Simd stiffness(const Forcing<Simd> &forcing, const Simd &horizon) const;

  /// The share of its slip or its difference in temperature that the batch would lose within `horizon`.
  static Simd fine_share(const Forcing<Simd> &forcing, const Simd &horizon);

  /// Due before predict() is given a load.
  void require_loading_column();

  /// Holds the forcing over columns::duration, and describes the flight to the tracker. `load` may be null.
  void predict(std::size_t parcel, const Forcing<Simd> &forcing, const LocalLoad *load);
  /// With the forcing at the flight's end. The change of position is left for the next flight.
  void correct(std::size_t parcel, const Forcing<Simd> &forcing);
  /// After a flight and its collisions.
  void note_broken_flights();

private:
  using Vector = Vector3Of<Simd>;

  Slope<Vector> velocity_slope(std::size_t parcel, const Forcing<Simd> &forcing, const Simd &loading) const;
  static Simd share_out_gas(const Forcing<Simd> &forcing, const LocalLoad &load);
  Simd previous_flight_ratio(std::size_t parcel, const LocalLoad *load) const;
  /// These return the Magnus acceleration's mean over the flight, as a vector to be crossed with the slip,
  /// and add the spin's energy.
  Vector predict_spin(std::size_t parcel, const Forcing<Simd> &forcing, const Simd &ratio, Simd &energy);
  Vector correct_spin(std::size_t parcel, const Forcing<Simd> &forcing, const SimdMask &is_smooth,
                      Simd &energy);
  Simd add_spin(std::size_t parcel, const Vector &change);
  /// These return the impulse per mass: the whole, and its correction.
  Vector predict_outside(std::size_t parcel, const Forcing<Simd> &forcing);
  Vector correct_outside(std::size_t parcel, const Forcing<Simd> &forcing, const SimdMask &is_smooth);

  template <typename Column>
  auto get(Column column, std::size_t parcel) const {
    return parcels.get_batch(column, parcel);
  }
  Simd gas_loading(std::size_t parcel) const {
    const std::optional<ScalarColumn> column = parcels.flight_columns.gas_loading;
    return column ? get(*column, parcel) : Simd(0.);
  }
  Simd heat_loading(const Forcing<Simd> &forcing, const Simd &loading) const {
    return loading * forcing.specific_heat * (1 / gas_specific_heat);
  }

  ParticleStore &parcels;
  ParcelScheme scheme;
  Vector gravity;
  double gas_specific_heat;
  Ledger *ledger;
  ParcelHeating heating;

  // At the flight's start; the optional ones only where a force needs them.
  VectorColumn start_slip;
  std::optional<VectorColumn> start_push, start_outside;
  std::optional<RelaxingColumns<VectorColumn>> spin;
  std::optional<ScalarColumn> start_lift_factor;

  std::optional<ScalarColumn> previous_duration; ///< zero if that flight was broken
  std::optional<PreviousFlight<VectorColumn>> previous_velocity, previous_spin;
};

} // namespace khamsin::internal
