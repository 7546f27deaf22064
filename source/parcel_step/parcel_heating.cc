#include <khamsin/internal/parcel_step/parcel_heating.h>

namespace khamsin::internal {
namespace {

ScalarColumn add_heating_column(ParticleStore &parcels, const std::string &name) {
  return parcels.add_scalar("heating_" + name, ParticleStore::Lifetime::step);
}

} // namespace

ParcelHeating::ParcelHeating(ParticleStore &parcels, ParcelScheme scheme, HeatSources &sources)
    : parcels(parcels), scheme(scheme),
      sources(sources), temperature{columns::temperature, add_heating_column(parcels, "change"),
                                    add_heating_column(parcels, "gap"), add_heating_column(parcels, "rate")} {
  for (const Material &material : parcels.materials())
    has_varying_heat = has_varying_heat || material.specific_heat.varies();
  if (sources.settings().has_any())
    start = {add_heating_column(parcels, "specific_heat"), add_heating_column(parcels, "radiated_share"),
             add_heating_column(parcels, "radiated_power"), add_heating_column(parcels, "gained"),
             add_heating_column(parcels, "from_outside")};
  if (scheme == ParcelScheme::third_order)
    previous.emplace(parcels, "temperature", [&](const std::string &name) {
      return parcels.add_scalar(name, ParticleStore::Lifetime::run);
    });
}

KHAMSIN_INLINE Slope<Simd> ParcelHeating::slope_of(std::size_t parcel, const Forcing<Simd> &forcing,
                                                   const Simd &loading) const {
  Slope<Simd> slope{forcing.heating_rate,
                    forcing.target_temperature - parcels.get_batch(temperature.value, parcel)};
  if (parcels.flight_columns.gas_loading)
    relax_towards_mixture(loading, slope);
  return slope;
}

Slope<Simd> ParcelHeating::with_drag_heat(const Forcing<Simd> &forcing, Slope<Simd> slope,
                                          const Drag &drag) const {
  slope.push = sources.particle_drag_heat() * drag.power / forcing.specific_heat;
  return slope;
}

KHAMSIN_INLINE Simd ParcelHeating::warm(std::size_t parcel, const Simd &specific_heat, const Simd &rise) {
  const Simd before = parcels.get_batch(temperature.value, parcel), after = before + rise;
  parcels.set_batch(temperature.value, parcel, after);
  Simd heat = specific_heat * (after - before);
  if (has_varying_heat && (start || parcels.flight_columns.ledger))
    for (std::size_t lane = 0; lane < simd_width && parcel + lane < parcels.size(); ++lane) {
      const Material &material = parcels.material(parcel + lane);
      lanes(&heat)[lane] =
          material.thermal_energy(lanes(&after)[lane]) - material.thermal_energy(lanes(&before)[lane]);
    }
  return heat;
}

Simd ParcelHeating::account(std::size_t parcel, const Forcing<Simd> &forcing, const Simd &dissipated,
                            const Simd &gained, bool is_final) {
  const Simd cooling = sources.particle_drag_heat() * dissipated - gained;
  const Simd radiated =
      sources.escaping_share() * (parcels.get_batch(columns::duration, parcel) * forcing.radiated_power +
                                  forcing.radiated_share * cooling);
  const Simd chemical = sources.chemical_drag_heat() * dissipated;
  if (is_final) {
    const SimdMask is_parcel = first_lanes(parcels.size() - parcel);
    sources.pending.radiated += xsimd::hadd(select(is_parcel, forcing.mass * radiated, Simd(0.)));
    sources.pending.chemical += xsimd::hadd(select(is_parcel, forcing.mass * chemical, Simd(0.)));
  }
  return chemical - radiated;
}

ParcelHeating::Heat ParcelHeating::predict(std::size_t parcel, const Forcing<Simd> &forcing,
                                           const Simd &loading, const Simd &ratio, const Drag &drag) {
  constexpr double largest_extrapolation = 0.05; // of the temperature; across a shock it would overshoot
  const Slope<Simd> slope = slope_of(parcel, forcing, loading);
  const Propagator<Simd> weights =
      weights_of(scheme, slope.rate * parcels.get_batch(columns::duration, parcel));
  const Simd &dissipated = drag.over_flight;
  const Simd source = start ? sources.particle_drag_heat() * dissipated / forcing.specific_heat : Simd(0.);
  Increment<Simd> increment = weights.solve(weights.z * slope.gap + source);
  if (previous) {
    const Simd value = parcels.get_batch(temperature.value, parcel);
    previous->predict(parcel, weights, ratio, value, with_drag_heat(forcing, slope, drag),
                      largest_extrapolation * value, increment);
  }
  parcels.set_batch(temperature.change, parcel, increment.change);
  parcels.set_batch(temperature.gap, parcel, slope.gap);
  parcels.set_batch(temperature.rate, parcel, slope.rate);
  Heat heat{warm(parcel, forcing.specific_heat, increment.change), Simd(0.)};
  if (start) {
    heat.from_outside =
        account(parcel, forcing, dissipated, heat.gained, scheme == ParcelScheme::backward_euler);
    parcels.set_batch(start->specific_heat, parcel, forcing.specific_heat);
    parcels.set_batch(start->radiated_share, parcel, forcing.radiated_share);
    parcels.set_batch(start->radiated_power, parcel, forcing.radiated_power);
    parcels.set_batch(start->gained, parcel, heat.gained);
    parcels.set_batch(start->from_outside, parcel, heat.from_outside);
  }
  return heat;
}

ParcelHeating::Heat ParcelHeating::correct(std::size_t parcel, const Forcing<Simd> &forcing,
                                           const Simd &loading, const SimdMask &is_smooth, const Drag &drag) {
  const auto get = [&](ScalarColumn column) { return parcels.get_batch(column, parcel); };
  const Simd duration = get(columns::duration), predicted = get(temperature.change);
  const Slope<Simd> first{get(temperature.rate), get(temperature.gap)},
      last = slope_of(parcel, forcing, loading);
  const auto weights = Propagator<Simd>::exponential(0.5 * (first.rate + last.rate) * duration);
  Increment<Simd> increment = increment_between(weights, duration, first, last, predicted);
  const Simd &dissipated = drag.over_flight;
  if (start)
    increment.change += weights.first * sources.particle_drag_heat() * dissipated /
                        (0.5 * (get(start->specific_heat) + forcing.specific_heat));
  if (previous)
    previous->correct(parcel, is_smooth, predicted, with_drag_heat(forcing, last, drag), increment);
  Heat heat{warm(parcel, forcing.specific_heat, increment.change - predicted), Simd(0.)};
  if (start) {
    Forcing<Simd> mean = forcing;
    mean.radiated_share = 0.5 * (get(start->radiated_share) + forcing.radiated_share);
    mean.radiated_power = 0.5 * (get(start->radiated_power) + forcing.radiated_power);
    heat.from_outside =
        account(parcel, mean, dissipated, get(start->gained) + heat.gained, true) - get(start->from_outside);
  }
  return heat;
}

} // namespace khamsin::internal
