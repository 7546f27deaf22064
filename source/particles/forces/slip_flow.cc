#include <khamsin/internal/particles/forces/slip_flow.h>

namespace khamsin::internal {

SlipBatch SlipFlow::describe(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid) {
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

} // namespace khamsin::internal
