#include <khamsin/internal/time/adams_bashforth.h>

#include <khamsin/internal/particles/extra_forces.h>
#include <khamsin/internal/time/spin_integrator.h>

namespace khamsin::internal {

struct AdamsBashforth::Batch {
  SubstepLengths lengths;
  VectorNow velocity;
  ScalarNow temperature;
  std::optional<VectorNow> spin{};
  SimdMask is_even = SimdMask(true); ///< where the rates allow the use of the past
  Vector3Of<Simd> owed_path{};
  Simd to_middle = Simd(0.); ///< half of the coming flight over the last one; zero without a past
};

AdamsBashforth::AdamsBashforth(ParticleStore &parcels, const FaceLinks &links, const EquationOfState &gas,
                               const Transport &transport, const ForceSettings &settings,
                               const Vector3 &gravity, unsigned order)
    : parcels(parcels), dim(links.space().dim()), gas(gas),
      interpolation(links, gas, settings.has_pressure_gradient, settings.needs_spin()),
      forces(settings, gas, transport, gravity), velocities(parcels, "velocity", order - 1),
      temperatures(parcels, "temperature", order - 1),
      n_past(parcels.add_scalar("past_levels", ParticleStore::Lifetime::run)),
      past_durations{parcels.add_scalar("past_duration_1", ParticleStore::Lifetime::run),
                     parcels.add_scalar("past_duration_2", ParticleStore::Lifetime::run)},
      planned_velocity(parcels.add_vector("planned_velocity", ParticleStore::Lifetime::step)),
      owed_impulse(parcels.add_vector("owed_impulse", ParticleStore::Lifetime::step)) {
  if (settings.needs_spin()) {
    parcels.require_spin();
    parcels.require_spin_relaxation();
    spins.emplace(parcels, "spin", order - 1);
  }
  if (settings.extra)
    past_external = parcels.add_vector("past_external_acceleration", ParticleStore::Lifetime::run);
  for (const Material &material : parcels.materials())
    has_varying_heat = has_varying_heat || material.specific_heat.varies();
}

void AdamsBashforth::begin() {
  for (const ScalarColumn column : {owed_impulse[0], owed_impulse[1], owed_impulse[2], columns::fluid_work})
    std::fill_n(parcels[column], parcels.size(), 0.);
}

double AdamsBashforth::plan(const NodalField &fluid, double gas_step, const Amounts &amounts) {
  interpolation.prepare(fluid);
  for (const ScalarColumn column : {columns::duration, n_past}) // the spare lanes then stand still
    std::fill_n(parcels[column] + parcels.size(), simd_width, 0.);
  Simd stiffness(0.);
  for (std::size_t first = 0; first < parcels.size(); first += chunk_size) {
    const Chunk chunk{first, std::min(chunk_size, parcels.size() - first)};
    const FluidSamples &samples = interpolation.sample(parcels, chunk);
    forces.evaluate(parcels, chunk, samples, relaxation);
    for (std::size_t entry = 0; entry < chunk.size; entry += simd_width) {
      Batch batch = evaluate(first + entry, entry, samples);
      use_past(first + entry, gas.sound_speed(samples.density.batch(entry), samples.pressure.batch(entry)),
               batch);
      fly(first + entry, entry, batch, amounts);
      if (amounts[0] == nullptr)
        continue;
      const Simd drag = gas_step * batch.velocity.rate, heating = gas_step * batch.temperature.rate;
      const Simd heat_ratio = relaxation.specific_heat.batch(entry) * (1 / gas.isochoric_heat());
      const auto closed_share = [](const Simd &z) {
        return z / sqrt(1. + z * (1. + z));
      }; // about 1 - exp(-z)
      store(amounts[dim + 1] + first + entry,
            relaxation.parcel_mass.batch(entry) *
                max(closed_share(drag), heat_ratio * closed_share(heating)));
      stiffness = max(stiffness, select(first_lanes(chunk.size - entry), max(drag, heating), Simd(0.)));
    }
  }
  return *std::max_element(lanes(&stiffness), lanes(&stiffness) + simd_width);
}

AdamsBashforth::Batch AdamsBashforth::evaluate(std::size_t parcel, std::size_t entry,
                                               const FluidSamples &fluid) const {
  const Simd step = get(columns::duration, parcel), temperature = get(columns::temperature, parcel);
  const Simd rate = relaxation.velocity_rate.batch(entry),
             heating_rate = relaxation.temperature_rate.batch(entry);
  const auto velocity = parcels.get_batch(columns::velocity, parcel),
             slip = fluid.velocity.batch(entry) - velocity;
  Batch batch{
      {step, {get(past_durations[0], parcel), get(past_durations[1], parcel)}},
      {velocity, rate * slip + relaxation.acceleration.batch(entry), rate, ExponentialWeights(rate * step)},
      {temperature, heating_rate * (fluid.temperature.batch(entry) - temperature), heating_rate,
       ExponentialWeights(heating_rate * step)}};
  if (spins) {
    const Simd spin_rate = relaxation.spin_rate.batch(entry), reach = step * batch.velocity.weights.first;
    const auto spin = parcels.get_batch(parcels.spin().value(), parcel),
               gap = fluid.rotation.batch(entry) - spin;
    batch.spin = VectorNow{spin, spin_rate * gap, spin_rate, ExponentialWeights(spin_rate * step)};
    const SpinRelaxation for_walls = parcels.spin_relaxation().value();
    parcels.set_batch(for_walls.gap, parcel, gap);
    store(parcels[for_walls.rate] + parcel, spin_rate);

    // Where the Magnus force turns the slip far within a flight, it is taken implicitly, at the flight's end.
    const auto turning = relaxation.lift_factor.batch(entry) * gap;
    batch.is_even = dot(turning, turning) * reach * reach < Simd(0.2 * 0.2);
    const Simd response = select(batch.is_even, Simd(0.), reach);
    const SpinIntegrator::Step rotation{Simd(0.),
                                        select(batch.is_even, Simd(1.), batch.spin->weights.first) * turning};
    batch.velocity.slope += rotation.lift(slip - response * batch.velocity.slope, response);
  }
  return batch;
}

void AdamsBashforth::use_past(std::size_t parcel, const Simd &sound_speed, Batch &batch) {
  constexpr double longest_reach = 4;            // of an extrapolation, over the flight that it rests on
  constexpr double largest_extrapolation = 0.05; // of the temperature, or the speed of sound
  const SubstepLengths &lengths = batch.lengths;
  const Simd step = lengths.coming, count = get(n_past, parcel);
  const auto for_each_variable = [&](const auto &work) {
    work(velocities, batch.velocity);
    work(temperatures, batch.temperature);
    if (spins)
      work(*spins, *batch.spin);
  };

  SimdMask has_past = batch.is_even && count > Simd(0.);
  for_each_variable(
      [&](auto &past, auto &now) { has_past = has_past && past.has_even_rate(parcel, now, step); });
  const SimdMask has_one = has_past && step < longest_reach * lengths.past[0];
  const SimdMask has_two = has_one && count > Simd(1.) && step < longest_reach * lengths.past[1];
  for_each_variable([&](auto &past, auto &now) {
    past.extrapolate(parcel, lengths, {has_one, has_two}, now);
  });

  // Across a shock the extrapolation would overshoot the jump.
  const auto kick = batch.velocity.extrapolated(step);
  const SimdMask is_smooth =
      dot(kick, kick) < (largest_extrapolation * largest_extrapolation) * sound_speed * sound_speed &&
      abs(batch.temperature.extrapolated(step)) < largest_extrapolation * batch.temperature.value;
  for_each_variable([&](auto & /*past*/, auto &now) { now.keep_extrapolation(is_smooth); });

  batch.to_middle = select(has_one && is_smooth, 0.5 * step / lengths.past[0], Simd(0.));
  batch.owed_path = broadcast<Simd>(Vector3{});
  if (const SimdMask was_euler = has_past && count == Simd(1.); any(was_euler)) {
    const Simd last = select(was_euler, lengths.past[0], Simd(0.));
    batch.owed_path =
        (last * last * ExponentialWeights(batch.velocity.rate * last).third) * batch.velocity.rise;
    for_each_variable([&](auto & /*past*/, auto &now) {
      const auto correction = (last * ExponentialWeights(now.rate * last).second) * now.rise;
      now.value = now.value + correction;
      now.slope = now.slope - now.rate * correction;
    });
  }

  for_each_variable([&](auto &past, auto &now) { past.record(parcel, now); });
  set(n_past, parcel, select(has_one && is_smooth, Simd(2.), Simd(1.)));
  set(past_durations[1], parcel, lengths.past[0]);
  set(past_durations[0], parcel, step);
}

void AdamsBashforth::fly(std::size_t parcel, std::size_t entry, Batch &batch, const Amounts &amounts) {
  const Simd step = batch.lengths.coming, half(0.5);
  const VectorNow &now = batch.velocity;
  const auto start = parcels.get_batch(columns::velocity, parcel), end = now.value + now.change(step);
  const Simd z = now.rate * step;
  const Simd fourth = select(z < Simd(1e-3), 1. / 24 - z * (1. / 120), (1. / 6 - now.weights.third) / z);
  const auto mean_velocity =
      now.value + step * (now.weights.second * now.slope + now.weights.third * now.linear +
                          (2. * fourth) * now.quadratic);
  parcels.set_batch(columns::displacement, parcel,
                    parcels.get_batch(columns::displacement, parcel) + batch.owed_path +
                        step * mean_velocity);
  parcels.set_batch(columns::velocity, parcel, end);
  parcels.set_batch(planned_velocity, parcel, end);
  parcels.set_batch(columns::velocity_change, parcel, end - start);
  set(columns::relaxation_rate, parcel, now.rate);

  const Simd start_temperature = get(columns::temperature, parcel);
  set(columns::temperature, parcel, batch.temperature.value + batch.temperature.change(step));

  const auto impulse = (end - start) - step * external_acceleration(parcel, batch);
  Simd energy = half * dot(start + end, impulse);
  if (spins) {
    const VectorColumn spin = parcels.spin().value();
    const auto before = parcels.get_batch(spin, parcel), after = batch.spin->value + batch.spin->change(step);
    parcels.set_batch(spin, parcel, after);
    energy += half * sphere_inertia(get(columns::diameter, parcel)) * dot(after + before, after - before);
  }
  if (amounts[0] == nullptr)
    return;
  energy += heat_gained(parcel, entry, start_temperature);
  const Simd mass = relaxation.parcel_mass.batch(entry);
  for (unsigned axis = 0; axis < dim; ++axis)
    store(amounts[axis] + parcel, -mass * (half * impulse[axis] + get(owed_impulse[axis], parcel)));
  store(amounts[dim] + parcel, -mass * (half * energy + get(columns::fluid_work, parcel)));
  parcels.set_batch(owed_impulse, parcel, half * impulse);
  set(columns::fluid_work, parcel, half * energy);
}

Vector3Of<Simd> AdamsBashforth::external_acceleration(std::size_t parcel, const Batch &batch) {
  const auto gravity = broadcast<Simd>(forces.gravity());
  if (!past_external)
    return gravity;
  const auto before = parcels.get_batch(*past_external, parcel);
  for (std::size_t i = parcel; i < std::min(parcel + simd_width, parcels.size()); ++i)
    parcels.set(*past_external, i, forces.extra()->external_acceleration(i));
  const auto now = parcels.get_batch(*past_external, parcel);
  return gravity + now + batch.to_middle * (now - before);
}

Simd AdamsBashforth::heat_gained(std::size_t parcel, std::size_t entry, const Simd &before) const {
  Simd heat = relaxation.specific_heat.batch(entry) * (get(columns::temperature, parcel) - before);
  for (std::size_t lane = 0; has_varying_heat && lane < simd_width && parcel + lane < parcels.size();
       ++lane) {
    const Material &material = parcels.material(parcel + lane);
    lanes(&heat)[lane] = material.thermal_energy(parcels[columns::temperature][parcel + lane]) -
                         material.thermal_energy(lanes(&before)[lane]);
  }
  return heat;
}

void AdamsBashforth::land() {
  ++n_flights;
  for (std::size_t parcel = 0; parcel < parcels.size(); parcel += simd_width) {
    const auto velocity = parcels.get_batch(columns::velocity, parcel);
    const auto jump = velocity - parcels.get_batch(planned_velocity, parcel);
    const SimdMask is_unbroken =
        get(columns::impacts, parcel) == Simd(0.) && dot(jump, jump) <= 1e-24 * dot(velocity, velocity);
    set(n_past, parcel, select(is_unbroken, get(n_past, parcel), Simd(0.)));
  }
}

void AdamsBashforth::settle(const Amounts &amounts) {
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const double mass = parcels.mass(parcel);
    for (unsigned axis = 0; axis < dim; ++axis)
      amounts[axis][parcel] = -mass * parcels[owed_impulse[axis]][parcel];
    amounts[dim][parcel] = -mass * parcels[columns::fluid_work][parcel];
  }
}

} // namespace khamsin::internal
