#include <khamsin/internal/time/explicit_heating.h>

#include <khamsin/internal/time/exponential_weights.h>

namespace khamsin::internal {
namespace {

/// The integral of rate |slip|^2 over a step of z relaxation times, in which the slip goes from `start` to
/// `end` as exp(-rate t) does.
Simd dissipation_by_drag(const Simd &z, const Vector3Of<Simd> &start, const Vector3Of<Simd> &end) {
  const ExponentialWeights weights(z);
  const Simd mean_rest = 1. - weights.second / weights.first, closed = z * mean_rest;
  const auto fall = start - end;
  return z * dot(end, end) + 2. * closed * dot(end, fall) +
         (0.5 - (1. - closed) * mean_rest) * dot(fall, fall);
}

/// dT/ds = convection (fluid_start + s fluid_rise - T) - radiation (T^4 - surroundings^4) + source, for s
/// from 0 to 1.
struct TemperatureEquation {
  Simd convection, fluid_start, fluid_rise, radiation, source;
  double surroundings;

  /// Exponential steps on the tangent of T^4, several where the temperature changes by more than 2 %.
  /// Returns the radiation's integral.
  Simd integrate(Simd &temperature) const {
    constexpr double largest_change = 0.02;
    const double surroundings_squared = surroundings * surroundings;
    const Simd drift = convection * fluid_rise;
    Simd radiated(0.);
    for (Simd left(1.); any(left > Simd(0.));) {
      const Simd square = temperature * temperature, tangent = 4. * radiation * square * temperature;
      const Simd emission = radiation * (square - surroundings_squared) * (square + surroundings_squared);
      const Simd slope = convection * (fluid_start - temperature) + (1. - left) * drift - emission + source;
      const Simd allowed = largest_change * temperature;
      const Simd step =
          select((radiation > Simd(0.)) & (left * abs(slope) > allowed), allowed / abs(slope), left);
      const ExponentialWeights weights((convection + tangent) * step);
      radiated +=
          step * (emission + tangent * step * (weights.second * slope + step * weights.third * drift));
      temperature += step * (weights.first * slope + step * weights.second * drift);
      left -= step;
    }
    return radiated;
  }
};

ScalarColumn add_heating_column(ParticleStore &parcels, const std::string &name) {
  return parcels.add_scalar("heating_" + name, ParticleStore::Lifetime::step);
}

} // namespace

ExplicitHeating::ExplicitHeating(ParticleStore &parcels, HeatSources &sources)
    : parcels(parcels), sources(sources),
      start_slip(parcels.add_vector("heating_start_slip", ParticleStore::Lifetime::step)),
      start_drag_rate(add_heating_column(parcels, "start_drag_rate")),
      start_fluid_temperature(add_heating_column(parcels, "start_fluid_temperature")),
      start_heating_rate(add_heating_column(parcels, "start_rate")),
      start_specific_heat(add_heating_column(parcels, "start_specific_heat")),
      start_temperature(add_heating_column(parcels, "start_temperature")),
      predicted_temperature(add_heating_column(parcels, "predicted_temperature")),
      predicted_radiated(add_heating_column(parcels, "predicted_radiated")),
      predicted_chemical(add_heating_column(parcels, "predicted_chemical")) {}

void ExplicitHeating::note_temperatures(const Chunk &chunk) {
  std::copy_n(parcels[columns::temperature] + chunk.first, chunk.size, noted_temperatures.values);
}

ExplicitHeating::Conditions ExplicitHeating::conditions(std::size_t parcel, std::size_t entry,
                                                        const FluidSamples &fluid,
                                                        const Relaxation &relaxation) const {
  return {fluid.velocity.batch(entry) - parcels.get_batch(columns::velocity, parcel),
          relaxation.velocity_rate.batch(entry), fluid.temperature.batch(entry),
          relaxation.temperature_rate.batch(entry), relaxation.specific_heat.batch(entry)};
}

void ExplicitHeating::predict(const Chunk &chunk, const FluidSamples &fluid, const Relaxation &relaxation,
                              double *fluid_gains) {
  for (std::size_t entry = 0; entry < chunk.size; entry += simd_width) {
    const std::size_t parcel = chunk.first + entry;
    const Conditions end = conditions(parcel, entry, fluid, relaxation);
    Conditions start = end;
    start.slip += parcels.get_batch(columns::velocity_change, parcel);
    const Outcome outcome = advance(parcel, noted_temperatures.batch(entry), start, end);

    parcels.set_batch(start_slip, parcel, start.slip);
    set(start_drag_rate, parcel, start.drag_rate);
    set(start_fluid_temperature, parcel, start.fluid_temperature);
    set(start_heating_rate, parcel, start.heating_rate);
    set(start_specific_heat, parcel, start.specific_heat);
    set(start_temperature, parcel, noted_temperatures.batch(entry));
    set(predicted_temperature, parcel, outcome.temperature);
    set(predicted_radiated, parcel, outcome.radiated);
    set(predicted_chemical, parcel, outcome.chemical);

    const Simd mass = relaxation.parcel_mass.batch(entry);
    const Simd taken = replace_temperature(parcel, outcome.temperature, end.specific_heat) +
                       outcome.radiated - outcome.chemical;
    set(columns::fluid_work, parcel, get(columns::fluid_work, parcel) + 0.5 * taken);
    if (fluid_gains != nullptr)
      store(fluid_gains + parcel, load(fluid_gains + parcel) - mass * taken);
    book(parcel, mass, 0.5 * outcome.radiated, 0.5 * outcome.chemical);
  }
}

void ExplicitHeating::correct(const Chunk &chunk, const FluidSamples &fluid, const Relaxation &relaxation,
                              double *fluid_gains) {
  // The heat of a contact on the way counts from the step's start.
  for (std::size_t entry = 0, parcel = chunk.first; entry < chunk.size; ++entry, ++parcel)
    if (const double found = noted_temperatures.values[entry], left = parcels[predicted_temperature][parcel];
        found != left) {
      const Material &material = parcels.material(parcel);
      double &temperature = parcels[start_temperature][parcel];
      temperature =
          material.heated(temperature, material.thermal_energy(found) - material.thermal_energy(left));
    }

  for (std::size_t entry = 0; entry < chunk.size; entry += simd_width) {
    const std::size_t parcel = chunk.first + entry;
    const Conditions start{parcels.get_batch(start_slip, parcel), get(start_drag_rate, parcel),
                           get(start_fluid_temperature, parcel), get(start_heating_rate, parcel),
                           get(start_specific_heat, parcel)};
    const Conditions end = conditions(parcel, entry, fluid, relaxation);
    const Outcome outcome = advance(parcel, get(start_temperature, parcel), start, end);

    const Simd mass = relaxation.parcel_mass.batch(entry);
    const Simd radiated = get(predicted_radiated, parcel), chemical = get(predicted_chemical, parcel);
    const Simd taken = replace_temperature(parcel, outcome.temperature, end.specific_heat) +
                       (outcome.radiated - radiated) - (outcome.chemical - chemical);
    if (fluid_gains != nullptr)
      store(fluid_gains + parcel, load(fluid_gains + parcel) - mass * taken);
    book(parcel, mass, outcome.radiated - 0.5 * radiated, outcome.chemical - 0.5 * chemical);
  }
}

ExplicitHeating::Outcome ExplicitHeating::advance(std::size_t parcel, const Simd &temperature,
                                                  const Conditions &start, const Conditions &end) const {
  const SimdMask is_parcel = first_lanes(lanes_from(parcel));
  const auto mean = [&is_parcel](const Simd &first, const Simd &second) {
    return select(is_parcel, 0.5 * (first + second), Simd(1.));
  };
  const Simd step = select(is_parcel, get(columns::duration, parcel), Simd(0.));
  const Simd specific_heat = mean(start.specific_heat, end.specific_heat);
  const Simd dissipated = select(
      is_parcel, dissipation_by_drag(step * mean(start.drag_rate, end.drag_rate), start.slip, end.slip),
      Simd(0.));
  double radiances[simd_width]{};
  for (std::size_t lane = 0; lane < lanes_from(parcel); ++lane)
    radiances[lane] = sources.radiance(parcels, parcel + lane);

  const TemperatureEquation equation{
      step * mean(start.heating_rate, end.heating_rate),         start.fluid_temperature,
      end.fluid_temperature - start.fluid_temperature,           step * load(radiances) / specific_heat,
      sources.particle_drag_heat() * dissipated / specific_heat, sources.settings().surrounding_temperature};
  const Simd first = select(is_parcel, temperature, Simd(1.));
  Simd last = first;
  const Simd cooling = equation.integrate(last);
  // With the secant's specific heat, a particle that only radiates loses exactly what is booked.
  const Simd secant =
      select(abs(last - first) > 1e-6 * first,
             heat_between(parcel, first, last, specific_heat) / (last - first), specific_heat);
  return {last, sources.escaping_share() * secant * cooling, sources.chemical_drag_heat() * dissipated};
}

Simd ExplicitHeating::heat_between(std::size_t parcel, const Simd &from, const Simd &to,
                                   const Simd &specific_heat) const {
  double starts[simd_width], ends[simd_width], heats[simd_width];
  store(starts, from);
  store(ends, to);
  store(heats, specific_heat * (to - from));
  for (std::size_t lane = 0; lane < lanes_from(parcel); ++lane)
    if (const SpecificHeat &law = parcels.material(parcel + lane).specific_heat; law.varies())
      heats[lane] = law.energy(ends[lane]) - law.energy(starts[lane]);
  return load(heats);
}

Simd ExplicitHeating::replace_temperature(std::size_t parcel, const Simd &temperature,
                                          const Simd &specific_heat) {
  const Simd before = get(columns::temperature, parcel);
  set(columns::temperature, parcel, temperature);
  return heat_between(parcel, before, temperature, specific_heat);
}

void ExplicitHeating::book(std::size_t parcel, const Simd &mass, const Simd &radiated, const Simd &chemical) {
  const SimdMask is_parcel = first_lanes(lanes_from(parcel));
  sources.pending.radiated += xsimd::hadd(select(is_parcel, mass * radiated, Simd(0.)));
  sources.pending.chemical += xsimd::hadd(select(is_parcel, mass * chemical, Simd(0.)));
}

} // namespace khamsin::internal
