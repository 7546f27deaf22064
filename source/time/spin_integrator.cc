#include <khamsin/internal/time/spin_integrator.h>

#include <khamsin/internal/time/exponential_weights.h>

namespace khamsin::internal {

Vector3Of<Simd> SpinIntegrator::Step::lift(const Vector3Of<Simd> &mean_slip, const Simd &response) const {
  // The solution of lift = turning x (mean_slip - response lift).
  const auto free_lift = cross(turning, mean_slip), angle = response * turning;
  return (1. / (1. + dot(angle, angle))) * (free_lift - cross(angle, free_lift));
}

SpinIntegrator::SpinIntegrator(ParticleStore &parcels, const Relaxation &relaxation)
    : parcels(parcels), relaxation(relaxation), spin(parcels.require_spin()),
      start(parcels.require_spin_relaxation()),
      start_lift_factor(parcels.add_scalar("start_lift_factor", ParticleStore::Lifetime::step)) {}

Simd SpinIntegrator::add_spin(std::size_t parcel, const Vector3Of<Simd> &change) {
  const auto before = parcels.get_batch(spin, parcel);
  parcels.set_batch(spin, parcel, before + change);
  return sphere_inertia(load(parcels[columns::diameter] + parcel)) * dot(before + Simd(0.5) * change, change);
}

SpinIntegrator::Step SpinIntegrator::predict(std::size_t parcel, std::size_t entry,
                                             const FluidSamples &fluid) {
  const Simd rate = relaxation.spin_rate.batch(entry), lift_factor = relaxation.lift_factor.batch(entry);
  const Simd z = rate * load(parcels[columns::duration] + parcel);
  const auto gap = fluid.rotation.batch(entry) - parcels.get_batch(spin, parcel);
  const auto mean_gap = ExponentialWeights(z).first * gap;
  parcels.set_batch(start.gap, parcel, gap);
  store(parcels[start.rate] + parcel, rate);
  store(parcels[start_lift_factor] + parcel, lift_factor);
  return {add_spin(parcel, z * mean_gap), lift_factor * mean_gap};
}

SpinIntegrator::Step SpinIntegrator::correct(std::size_t parcel, std::size_t entry, const FluidSamples &fluid,
                                             const Simd &is_smooth) {
  const Simd step = load(parcels[columns::duration] + parcel);
  const Simd start_z = load(parcels[start.rate] + parcel) * step;
  const Simd z = 0.5 * (start_z + relaxation.spin_rate.batch(entry) * step);
  const ExponentialWeights weights(z);
  const auto gap = parcels.get_batch(start.gap, parcel);
  const auto predicted_change = (start_z * ExponentialWeights(start_z).first) * gap;
  const auto fluid_change =
      (fluid.rotation.batch(entry) - parcels.get_batch(spin, parcel)) + (predicted_change - gap);
  const auto mean_gap = weights.first * gap + weights.second * fluid_change;
  const Simd lift_factor =
      0.5 * (load(parcels[start_lift_factor] + parcel) + relaxation.lift_factor.batch(entry));
  return {add_spin(parcel, is_smooth * (z * mean_gap - predicted_change)), lift_factor * mean_gap};
}

} // namespace khamsin::internal
