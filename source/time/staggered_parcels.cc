#include <khamsin/internal/time/staggered_parcels.h>

#include <khamsin/internal/base/refill.h>
#include <khamsin/internal/collisions/near_field.h>
#include <khamsin/internal/particles/extra_forces.h>

namespace khamsin::internal {
namespace {

ScalarColumn add_staggered_column(ParticleStore &parcels, const std::string &name) {
  return parcels.add_scalar("staggered_" + name, ParticleStore::Lifetime::step);
}

} // namespace

StaggeredParcels::StaggeredParcels(ParticleStore &parcels, ParcelFlight &flight, const ParcelPhysics &physics)
    : parcels(parcels), flight(flight), pairs(physics.pairs), sources(physics.heat_sources),
      volume_average(physics.volume_average), dim(physics.links.space().dim()),
      fluid_turns_parcels(physics.forces.needs_spin()),
      interpolation(physics.links, physics.fluid.gas, physics.forces.has_pressure_gradient,
                    fluid_turns_parcels),
      forces(physics.forces, physics.fluid.gas, physics.fluid.transport, physics.gravity),
      addresses(parcels, physics.links.space().mesh().communicator(), physics.may_turn),
      impulse(parcels.add_vector("staggered_impulse", ParticleStore::Lifetime::step)),
      dissipation(add_staggered_column(parcels, "dissipation")),
      conductance(add_staggered_column(parcels, "conductance")),
      fluid_temperature(add_staggered_column(parcels, "fluid_temperature")),
      start_temperature(add_staggered_column(parcels, "start_temperature")),
      last_temperature(add_staggered_column(parcels, "last_temperature")) {}

void StaggeredParcels::start(double time, double step) {
  step_start = time;
  step_length = step;
  has_flown = false;
  flight.save();
  prepare_flight();
  drives.resize(parcels.size());
  refill(paths, parcels.size(), Vector3{});
}

// Injectors repeat themselves, so the parcels are in the same order each time.
void StaggeredParcels::prepare_flight() {
  flight.inject(step_start, step_length);
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
    addresses.stamp(parcel, parcel);
}

void StaggeredParcels::accept() {
  flight.sample_collisions();
  flight.commit();
}

void StaggeredParcels::restore() {
  flight.roll_back();
}

FieldChange StaggeredParcels::move(const NodalField &fluid) {
  gather_drives(fluid);
  if (std::exchange(has_flown, true)) {
    restore();
    prepare_flight();
  }
  // The paths before walls and contacts bend them stand for the positions, which jump at periodic faces.
  FieldChange change;
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const Vector3 path = launch(parcel);
    change.in_iteration += norm(path - paths[parcel]);
    change.in_step += norm(path);
    change.magnitude += norm(parcels.get(columns::position, parcel));
    paths[parcel] = path;
  }
  flight.move();
  pairs.update_near_field();
  return change;
}

void StaggeredParcels::gather_drives(const NodalField &fluid) {
  const auto keep = [this](std::size_t parcel, const Drive &drive) { drives[parcel] = drive; };
  if (volume_average != nullptr)
    volume_average->prepare(parcels, fluid);
  interpolation.prepare(fluid);
  if (forces.extra() != nullptr)
    forces.extra()->reach_step_end();
  for (std::size_t first = 0; first < parcels.size(); first += chunk_size) {
    const Chunk chunk{first, std::min(chunk_size, parcels.size() - first)};
    const FluidSamples &at_centres = interpolation.sample(parcels, chunk);
    const FluidSamples &samples =
        volume_average != nullptr ? volume_average->around(chunk, at_centres) : at_centres;
    forces.evaluate(parcels, chunk, samples, relaxation);
    for (std::size_t entry = 0; entry < chunk.size; ++entry)
      addresses.report(first + entry, drive_at(first + entry, entry, samples), keep);
  }
  if (has_flown)
    addresses.collect<Drive>(keep);
}

StaggeredParcels::Drive StaggeredParcels::drive_at(std::size_t parcel, std::size_t entry,
                                                   const FluidSamples &fluid) const {
  const Vector3 velocity = vector_at(fluid.velocity, entry), rotation = vector_at(fluid.rotation, entry);
  Vector3 from_outside = forces.gravity();
  if (forces.extra() != nullptr)
    from_outside += forces.extra()->external_acceleration(parcel);
  Vector3 from_fluid = vector_at(relaxation.acceleration, entry) - from_outside;
  if (fluid_turns_parcels)
    from_fluid +=
        relaxation.lift_factor.values[entry] * cross(rotation - parcels.get(parcels.spin().value(), parcel),
                                                     velocity - parcels.get(columns::velocity, parcel));
  if (const NearField *near_field = pairs.near_field())
    from_outside += parcels.get(near_field->acceleration(), parcel);
  return {relaxation.velocity_rate.values[entry],
          addresses.turned_back(parcel, velocity),
          addresses.turned_back(parcel, from_fluid),
          addresses.turned_back(parcel, from_outside),
          relaxation.spin_rate.values[entry],
          addresses.rotation_turned_back(parcel, rotation),
          relaxation.temperature_rate.values[entry] * relaxation.specific_heat.values[entry],
          fluid.temperature.values[entry],
          parcels[columns::temperature][parcel]};
}

Vector3 StaggeredParcels::launch(std::size_t parcel) {
  const Drive &drive = drives[parcel];
  const double step = parcels[columns::duration][parcel], z = step * drive.drag_rate;
  const Vector3 velocity = parcels.get(columns::velocity, parcel), slip = drive.fluid_velocity - velocity;
  const Vector3 change = (z * slip + step * (drive.from_fluid + drive.from_outside)) / (1 + z);
  const Vector3 path = step * (velocity + change), from_fluid = change - step * drive.from_outside;
  parcels.set(columns::velocity, parcel, velocity + change);
  parcels.set(columns::velocity_change, parcel, change);
  parcels.set(columns::displacement, parcel, parcels.get(columns::displacement, parcel) + path);
  parcels[columns::relaxation_rate][parcel] = drive.drag_rate;

  // With the mean velocity, work is exactly the change of kinetic energy.
  parcels.set(impulse, parcel, from_fluid);
  parcels[columns::fluid_work][parcel] =
      dot(velocity + 0.5 * change, from_fluid) + (fluid_turns_parcels ? spin_up(parcel) : 0);
  parcels[dissipation][parcel] = std::max(z * dot(slip - change, slip - 0.5 * change), 0.);
  parcels[conductance][parcel] = drive.conductance;
  parcels[fluid_temperature][parcel] = drive.fluid_temperature;
  parcels[start_temperature][parcel] = parcels[columns::temperature][parcel];
  parcels[last_temperature][parcel] = drive.temperature;
  return path;
}

// Returns the torque's work per mass.
double StaggeredParcels::spin_up(std::size_t parcel) {
  const Drive &drive = drives[parcel];
  const VectorColumn column = parcels.spin().value();
  const SpinRelaxation torque = parcels.spin_relaxation().value();
  const double z = parcels[columns::duration][parcel] * drive.spin_rate;
  const Vector3 spin = parcels.get(column, parcel), gap = drive.fluid_rotation - spin;
  const Vector3 change = z / (1 + z) * gap;
  parcels.set(column, parcel, spin + change);
  parcels.set(torque.gap, parcel, gap);
  parcels[torque.rate][parcel] = drive.spin_rate;
  return sphere_inertia(parcels[columns::diameter][parcel]) * dot(spin + 0.5 * change, change);
}

FieldChange StaggeredParcels::heat(const ParcelAmounts &amounts) {
  FieldChange change;
  sources.pending = {};
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const SpecificHeat &law = parcels.material(parcel).specific_heat;
    const double step = parcels[columns::duration][parcel], last = parcels[last_temperature][parcel];
    double &temperature = parcels[columns::temperature][parcel]; // with the heat of its contacts
    const double energy = law.energy(temperature), dissipated = parcels[dissipation][parcel];
    const ImplicitHeatBalance balance{energy + sources.particle_drag_heat() * dissipated,
                                      step * parcels[conductance][parcel], parcels[fluid_temperature][parcel],
                                      step * sources.radiance(parcels, parcel),
                                      sources.settings().surrounding_temperature};
    temperature = balance.solve(law, last);
    change.in_iteration += std::abs(temperature - last);
    change.in_step += std::abs(temperature - parcels[start_temperature][parcel]);
    change.magnitude += temperature;

    const double mass = parcels.mass(parcel);
    const double radiated = sources.escaping_share() * balance.radiated(temperature);
    const double chemical = sources.chemical_drag_heat() * dissipated;
    sources.pending.radiated += mass * radiated;
    sources.pending.chemical += mass * chemical;
    if (amounts[0] == nullptr)
      continue;
    const double taken =
        parcels[columns::fluid_work][parcel] + (law.energy(temperature) - energy) + radiated - chemical;
    for (unsigned axis = 0; axis < dim; ++axis)
      amounts[axis][parcel] = -mass / step_length * parcels[impulse[axis]][parcel];
    amounts[dim][parcel] = -mass / step_length * taken;
  }
  return change;
}

} // namespace khamsin::internal
