#include <khamsin/internal/particles/forces.h>

#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/extra_forces.h>
#include <khamsin/internal/particles/spin_laws.h>

#include <numbers>

namespace khamsin::internal {

ForceSettings read_force_settings(const Section &particles, const EquationOfState &gas,
                                  const Vector3 &gravity) {
  return {
      Registry<DragModel>::read(
          particles, "Drag model", gas.liquid ? "clift-gauvin" : "loth",
          "The law of the drag on a particle: loth by default, and clift-gauvin in a liquid."),
      Registry<HeatModel>::read(particles, "Heat model", "ranz-marshall",
                                "The law of the heat flow between fluid and particle."),
      particles.flag("Pressure gradient force", gas.liquid || norm(gravity) > 0,
                     "Push each particle down the pressure gradient. With gravity, this is its buoyancy. On "
                     "by default under gravity and in a liquid."),
      particles.flag("Magnus force", false, "Add the lift on a particle that spins relative to the fluid."),
      particles.flag("Viscous torque", false,
                     "Let the fluid bring a particle's spin towards its own rotation.")};
}

Forces::Forces(ForceSettings settings, const EquationOfState &gas, Transport transport,
               const Vector3 &gravity)
    : settings(std::move(settings)), gas(gas), transport(std::move(transport)), gravity_vector(gravity) {}

SlipBatch Forces::describe_slip(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid) {
  const std::size_t size = padded_to_simd(chunk.size);
  transport.viscosity->evaluate(size, fluid.temperature.values, viscosity.values);
  for (std::size_t i = 0; i < size; i += simd_width) {
    const std::size_t parcel = chunk.first + i;
    const SimdMask is_parcel = first_lanes(chunk.size - i);
    const Simd d = select(is_parcel, load(parcels[columns::diameter] + parcel), Simd(1e-6));
    const Simd slip = select(
        is_parcel, norm(fluid.velocity.batch(i) - parcels.get_batch(columns::velocity, parcel)), Simd(0.));
    const Simd density = fluid.density.batch(i), mu = viscosity.batch(i);
    const Simd reynolds_per_speed = density * d / mu;
    const Simd ratio = 1. / (reynolds_per_speed * gas.sound_speed(density, fluid.pressure.batch(i)));
    diameter.set_batch(i, d);
    conductivity.set_batch(i, transport.conductivity(gas, mu));
    if (transport.prandtl_varies)
      local_prandtl.set_batch(i, mu * (gas.isobaric_heat() / transport.constant_conductivity.value()));
    reynolds.set_batch(i, reynolds_per_speed * slip);
    mach.set_batch(i, reynolds_per_speed * slip * ratio);
    mach_over_reynolds.set_batch(i, ratio);
    temperature_ratio.set_batch(
        i, select(is_parcel, load(parcels[columns::temperature] + parcel) / fluid.temperature.batch(i),
                  Simd(1.)));
  }
  return {size,
          reynolds.values,
          mach.values,
          mach_over_reynolds.values,
          temperature_ratio.values,
          diameter.values,
          conductivity.values,
          gas.heat_ratio(),
          transport.prandtl,
          transport.prandtl_varies ? local_prandtl.values : nullptr};
}

void Forces::look_up_materials(const ParticleStore &parcels, const Chunk &chunk, Relaxation &result) {
  const double *temperature = parcels[columns::temperature] + chunk.first;
  const Material &first = parcels.material(chunk.first);
  std::fill_n(material_density.values, padded_to_simd(chunk.size), first.density);
  std::fill_n(result.specific_heat.values, padded_to_simd(chunk.size),
              first.specific_heat.at(temperature[0]));
  if (parcels.materials().size() == 1 && !first.specific_heat.varies())
    return;
  for (std::size_t i = 0; i < chunk.size; ++i) {
    const Material &material = parcels.material(chunk.first + i);
    material_density.values[i] = material.density;
    result.specific_heat.values[i] = material.specific_heat.at(temperature[i]);
  }
}

void Forces::evaluate_spin(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid,
                           Relaxation &result) const {
  const VectorColumn spin = parcels.spin().value();
  for (std::size_t i = 0; i < chunk.size; i += simd_width) {
    const Simd relative_spin = norm(fluid.rotation.batch(i) - parcels.get_batch(spin, chunk.first + i));
    const Simd diffusion_time =
        fluid.density.batch(i) * diameter.batch(i) * diameter.batch(i) / viscosity.batch(i);
    const Simd spin_reynolds = 0.25 * diffusion_time * relative_spin;
    const Simd density_ratio = fluid.density.batch(i) / material_density.batch(i);
    result.spin_rate.set_batch(i, settings.has_torque
                                      ? 60. * torque_factor(spin_reynolds) * density_ratio / diffusion_time
                                      : Simd(0.));
    result.lift_factor.set_batch(i, settings.has_magnus_force
                                        ? density_ratio * magnus_coefficient(reynolds.batch(i), spin_reynolds)
                                        : Simd(0.));
  }
}

void Forces::evaluate(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid,
                      Relaxation &result) {
  const SlipBatch slip = describe_slip(parcels, chunk, fluid);
  settings.drag->evaluate(slip, drag_factor.values);
  settings.heat->evaluate(slip, nusselt.values);
  look_up_materials(parcels, chunk, result);

  for (std::size_t i = 0; i < slip.size; i += simd_width) {
    const Simd d = diameter.batch(i), specific_heat = result.specific_heat.batch(i);
    const Simd inertia = material_density.batch(i) * d * d;
    const Simd per_heat_inertia = 1. / (inertia * specific_heat),
               per_inertia = per_heat_inertia * specific_heat;
    result.velocity_rate.set_batch(i, 18. * viscosity.batch(i) * drag_factor.batch(i) * per_inertia);
    result.temperature_rate.set_batch(i, 6. * conductivity.batch(i) * nusselt.batch(i) * per_heat_inertia);
    result.acceleration.set_batch(i, broadcast<Simd>(gravity_vector) -
                                         (per_inertia * d * d) * fluid.pressure_gradient.batch(i));
    result.parcel_mass.set_batch(i, (std::numbers::pi / 6) * inertia * d *
                                        load(parcels[columns::weight] + chunk.first + i));
  }
  if (settings.needs_spin())
    evaluate_spin(parcels, chunk, fluid, result);
  if (settings.extra)
    settings.extra->accelerate(parcels, chunk, fluid, result);
}

} // namespace khamsin::internal
