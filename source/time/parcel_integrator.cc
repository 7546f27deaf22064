#include <khamsin/internal/time/parcel_integrator.h>

#include <khamsin/internal/coupling/volume_average.h>
#include <khamsin/internal/time/explicit_heating.h>
#include <khamsin/internal/time/exponential_weights.h>

namespace khamsin::internal {

ParcelIntegrator::ParcelIntegrator(ParticleStore &parcels, const FaceLinks &links, const EquationOfState &gas,
                                   const Transport &transport, const ForceSettings &settings,
                                   const Vector3 &gravity)
    : parcels(parcels), dim(links.space().dim()), fluid_specific_heat(gas.isochoric_heat()),
      interpolation(links, gas, settings.has_pressure_gradient, settings.needs_spin()),
      forces(settings, gas, transport, gravity),
      start_temperature_gap(parcels.add_scalar("start_temperature_gap", ParticleStore::Lifetime::step)),
      start_temperature_rate(parcels.add_scalar("start_temperature_rate", ParticleStore::Lifetime::step)) {
  if (settings.has_pressure_gradient || settings.extra)
    start_acceleration = parcels.add_vector("start_acceleration", ParticleStore::Lifetime::step);
  if (settings.needs_spin()) {
    spin.emplace(parcels, relaxation);
    start_slip = parcels.add_vector("start_slip", ParticleStore::Lifetime::step);
  }
  for (const Material &material : parcels.materials())
    has_varying_heat = has_varying_heat || material.specific_heat.varies();
}

KHAMSIN_INLINE Simd ParcelIntegrator::warm(std::size_t parcel, std::size_t entry, const Simd &rise,
                                           const ParcelAmounts &amounts) {
  const Simd before = get(columns::temperature, parcel), after = before + rise;
  set(columns::temperature, parcel, after);
  if (!has_varying_heat || amounts[0] == nullptr)
    return relaxation.specific_heat.batch(entry) * rise;
  double starts[simd_width], heats[simd_width]{};
  store(starts, before);
  for (std::size_t lane = 0; lane < std::min<std::size_t>(simd_width, parcels.size() - parcel); ++lane) {
    const Material &material = parcels.material(parcel + lane);
    heats[lane] = material.thermal_energy(parcels[columns::temperature][parcel + lane]) -
                  material.thermal_energy(starts[lane]);
  }
  return load(heats);
}

template <typename Work, typename Heat>
void ParcelIntegrator::for_each_batch(const NodalField &fluid, const Work &work, const Heat &heat_chunk) {
  if (extras.volume_average != nullptr)
    extras.volume_average->prepare(parcels, fluid);
  interpolation.prepare(fluid);
  // The spare lanes of the last batch then stand still, and stay finite.
  std::fill_n(parcels[columns::duration] + parcels.size(), simd_width, 0.);
  for (std::size_t first = 0; first < parcels.size(); first += chunk_size) {
    const Chunk chunk{first, std::min(chunk_size, parcels.size() - first)};
    const FluidSamples &at_centres = interpolation.sample(parcels, chunk);
    const FluidSamples &samples =
        extras.volume_average != nullptr ? extras.volume_average->around(chunk, at_centres) : at_centres;
    forces.evaluate(parcels, chunk, samples, relaxation);
    if (extras.heating != nullptr)
      extras.heating->note_temperatures(chunk);
    for (std::size_t entry = 0; entry < chunk.size; entry += simd_width)
      work(first + entry, entry, samples);
    if (extras.heating != nullptr)
      heat_chunk(chunk, samples);
  }
}

double ParcelIntegrator::predict(const NodalField &fluid_at_start, const ParcelAmounts &amounts) {
  if (extras.heating != nullptr)
    extras.heating->start_step();
  Simd stiffness(0.);
  for_each_batch(
      fluid_at_start,
      [&](std::size_t parcel, std::size_t entry, const FluidSamples &samples) {
        stiffness = max(stiffness, predict_batch(parcel, entry, samples, amounts));
      },
      [&](const Chunk &chunk, const FluidSamples &samples) {
        extras.heating->predict(chunk, samples, relaxation, amounts[dim]);
      });
  return *std::max_element(lanes(&stiffness), lanes(&stiffness) + simd_width);
}

void ParcelIntegrator::correct(const NodalField &fluid_at_end, const ParcelAmounts &amounts) {
  for_each_batch(
      fluid_at_end,
      [&](std::size_t parcel, std::size_t entry, const FluidSamples &samples) {
        correct_batch(parcel, entry, samples, amounts);
      },
      [&](const Chunk &chunk, const FluidSamples &samples) {
        extras.heating->correct(chunk, samples, relaxation, amounts[dim]);
      });
}

void ParcelIntegrator::commit() {
  if (extras.heat_sources != nullptr)
    extras.heat_sources->commit();
}

void ParcelIntegrator::list_state(StateList &list) {
  if (extras.heat_sources != nullptr)
    extras.heat_sources->list_state(list);
}

Simd ParcelIntegrator::predict_batch(std::size_t parcel, std::size_t entry, const FluidSamples &fluid,
                                     const ParcelAmounts &amounts) {
  const Simd step = get(columns::duration, parcel);
  const Simd rate = relaxation.velocity_rate.batch(entry),
             heating_rate = relaxation.temperature_rate.batch(entry);
  const ExponentialWeights drag(rate * step), heating(heating_rate * step);

  const auto velocity = parcels.get_batch(columns::velocity, parcel);
  const auto slip = fluid.velocity.batch(entry) - velocity,
             acceleration = relaxation.acceleration.batch(entry);
  auto euler_change = step * (rate * slip + acceleration);
  Simd work(0.);
  if (spin) {
    const SpinIntegrator::Step rotation = spin->predict(parcel, entry, fluid);
    euler_change += step * rotation.lift(slip - drag.second * euler_change, step * drag.second);
    work = rotation.work;
  }
  const auto change = drag.first * euler_change;
  const auto impulse = change - step * broadcast<Simd>(forces.gravity());
  work += dot(velocity + Simd(0.5) * change, impulse);
  parcels.set_batch(columns::displacement, parcel,
                    parcels.get_batch(columns::displacement, parcel) +
                        step * (velocity + drag.second * euler_change));
  parcels.set_batch(columns::velocity, parcel, velocity + change);
  parcels.set_batch(columns::velocity_change, parcel, change);
  if (start_slip)
    parcels.set_batch(*start_slip, parcel, slip);
  if (start_acceleration)
    parcels.set_batch(*start_acceleration, parcel, acceleration);
  set(columns::relaxation_rate, parcel, rate);

  const Simd gap = fluid.temperature.batch(entry) - get(columns::temperature, parcel);
  const Simd closed_share = heating_rate * step * heating.first;
  const Simd energy = work + warm(parcel, entry, closed_share * gap, amounts);
  set(columns::fluid_work, parcel, 0.5 * energy); // the half that the corrector hands over
  set(start_temperature_gap, parcel, gap);
  set(start_temperature_rate, parcel, heating_rate);

  if (amounts[0] != nullptr) {
    const Simd specific_heat = relaxation.specific_heat.batch(entry);
    give_to_gas(parcel, entry, impulse, energy, amounts);
    store(amounts[dim + 1] + parcel,
          relaxation.parcel_mass.batch(entry) *
              max(rate * step * drag.first, closed_share * specific_heat * (1 / fluid_specific_heat)));
  }
  return max(rate, heating_rate) * step;
}

void ParcelIntegrator::correct_batch(std::size_t parcel, std::size_t entry, const FluidSamples &fluid,
                                     const ParcelAmounts &amounts) {
  const Simd step = get(columns::duration, parcel), half(0.5);
  const auto gravity = broadcast<Simd>(forces.gravity());

  const Simd start_z = get(columns::relaxation_rate, parcel) * step;
  const Simd z = 0.5 * (start_z + relaxation.velocity_rate.batch(entry) * step);
  const ExponentialWeights start_drag(start_z), drag(z);
  const auto predicted = parcels.get_batch(columns::velocity, parcel);
  const auto predicted_change = parcels.get_batch(columns::velocity_change, parcel);
  const auto acceleration = start_acceleration ? parcels.get_batch(*start_acceleration, parcel) : gravity;
  const auto start_euler_change = (1. / start_drag.first) * predicted_change;
  const auto end_slip = fluid.velocity.batch(entry) - predicted;

  // The predicted change tells the slip at the start. Where round-off hides it, the drag is so slight that
  // the slip at the end will do for the change of its rate.
  auto slip = end_slip, start_pull = start_euler_change - step * acceleration;
  if (start_slip) {
    slip = parcels.get_batch(*start_slip, parcel);
    start_pull = start_z * slip;
  } else {
    const Simd least_z(1e-8), per_z = 1. / max(start_z, least_z);
    for (unsigned axis = 0; axis < 3; ++axis)
      slip[axis] = select(start_z > least_z, per_z * start_pull[axis], end_slip[axis]);
  }
  const auto pull = start_pull + (z - start_z) * slip;
  const auto fluid_pull =
      z * (end_slip + predicted_change) - pull; // z times the change of the fluid's velocity
  auto euler_change = pull + (0.5 * step) * (acceleration + relaxation.acceleration.batch(entry));

  // A path broken by an impact has no smooth history to correct. Once per impact, that keeps second order.
  const Simd is_smooth = select(get(columns::impacts, parcel) == Simd(0.), Simd(1.), Simd(0.));
  Simd work(0.);
  if (spin) {
    const SpinIntegrator::Step rotation = spin->correct(parcel, entry, fluid, is_smooth);
    // The share of the fluid's change that the slip has on average is 1/2 - z * third.
    const auto mean_slip = slip + drag.second * (end_slip + predicted_change - slip - euler_change);
    euler_change += step * rotation.lift(mean_slip, step * drag.second);
    work = rotation.work;
  }
  const auto correction =
      is_smooth * (drag.first * euler_change + drag.second * fluid_pull - predicted_change);
  parcels.set_batch(columns::velocity, parcel, predicted + correction);
  parcels.set_batch(columns::displacement, parcel,
                    (is_smooth * step) * (drag.second * euler_change + drag.third * fluid_pull -
                                          start_drag.second * start_euler_change));

  const Simd start_heating_z = get(start_temperature_rate, parcel) * step;
  const Simd heating_z = 0.5 * (start_heating_z + relaxation.temperature_rate.batch(entry) * step);
  const ExponentialWeights heating(heating_z);
  const Simd temperature = get(columns::temperature, parcel), gap = get(start_temperature_gap, parcel);
  const Simd predicted_rise = start_heating_z * ExponentialWeights(start_heating_z).first * gap;
  const Simd fluid_rise = (fluid.temperature.batch(entry) - temperature) + (predicted_rise - gap);
  const Simd rise = heating_z * (heating.first * gap + heating.second * fluid_rise);
  const Simd heat = warm(parcel, entry, rise - predicted_rise, amounts);

  if (amounts[0] != nullptr) {
    const auto fall = step * gravity;
    work += dot(predicted + half * (correction - fall), correction);
    give_to_gas(parcel, entry, half * (predicted_change - fall) + correction,
                get(columns::fluid_work, parcel) + work + heat, amounts);
  }
}

ParcelAmounts ParcelIntegrator::lend_columns() const {
  ParcelAmounts amounts{};
  if (extras.heating != nullptr || forces.extra() != nullptr)
    return amounts;
  for (unsigned axis = 0; axis < dim; ++axis)
    amounts[axis] = parcels[columns::velocity_change[axis]];
  amounts[dim] = parcels[columns::fluid_work];
  amounts[dim + 1] = parcels[columns::impacts];
  return amounts;
}

void ParcelIntegrator::reclaim_columns() {
  const ParcelAmounts lent = lend_columns();
  if (lent[0] == nullptr)
    return;
  const Vector3 gravity = forces.gravity();
  const double *duration = parcels[columns::duration];
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const double per_mass = -1 / parcels.mass(parcel);
    for (unsigned axis = 0; axis < dim; ++axis)
      lent[axis][parcel] = per_mass * lent[axis][parcel] + duration[parcel] * gravity[axis];
    lent[dim][parcel] *= 0.5 * per_mass;
    lent[dim + 1][parcel] = 0;
  }
}

void ParcelIntegrator::give_to_gas(std::size_t parcel, std::size_t entry, const Vector3Of<Simd> &impulse,
                                   const Simd &energy, const ParcelAmounts &amounts) const {
  const Simd mass = relaxation.parcel_mass.batch(entry);
  for (unsigned axis = 0; axis < dim; ++axis)
    store(amounts[axis] + parcel, -mass * impulse[axis]);
  store(amounts[dim] + parcel, -mass * energy);
}

} // namespace khamsin::internal
