#include <khamsin/internal/particles/forces/transfer_terms.h>
#include <khamsin/plugin.h>

#include <numbers>

// The laws for a spinning sphere of radius r, as given by Tsirkunov, Romanyuk and Panfilov (2019). With the
// relative spin a = curl(u) / 2 - W, the Reynolds number of the spin is rho |a| r^2 / mu.
namespace khamsin::internal {
namespace {

/// The Magnus force over rho V (a x slip): 3/4 when the spin is slow, and less when it is fast.
Simd magnus_coefficient(const Simd &reynolds, const Simd &spin_reynolds) {
  constexpr double slow_limit = 0.45;
  const Simd tiny(1e-36), slip = max(reynolds, tiny);
  // The speed of the particle's equator over the slip, doubled.
  const Simd ratio = max(4. * spin_reynolds / slip, Simd(slow_limit)), floor = slow_limit / ratio;
  const Simd decay = exponential_decay(0.075 * exp(0.4 * log(0.5 * ratio) + 0.7 * log(slip)));
  return 0.75 * (floor + (1. - floor) * decay);
}

/// The torque over that of creeping flow, 8 pi mu r^3 a.
Simd torque_factor(const Simd &spin_reynolds) {
  constexpr double stokes = 16 * std::numbers::pi;
  constexpr struct {
    double start, root_term, constant_term;
  } ranges[] = {{6, 5.32, 37.2}, {20, 6.44, 32.2}, {50, 6.45, 32.1}};
  const Simd root = sqrt(spin_reynolds);
  Simd factor(1.);
  for (const auto &range : ranges)
    factor = select(spin_reynolds > Simd(range.start),
                    (range.root_term / stokes) * root + range.constant_term / stokes, factor);
  return factor;
}

/// What both laws need of one SIMD batch.
struct SpinningFlow {
  KHAMSIN_INLINE SpinningFlow(const plugin::ParcelBatch &parcels, const plugin::FluidBatch &fluid,
                              std::size_t i) {
    const Simd density = load(fluid.density + i), diameter = load(parcels.diameter + i);
    Vector3Of<Simd> relative_spin;
    for (unsigned axis = 0; axis < 3; ++axis)
      relative_spin[axis] = load(fluid.rotation[axis] + i) - load(parcels.spin[axis] + i);
    diffusion_time = density * diameter * diameter / load(fluid.viscosity + i);
    density_ratio = density / load(parcels.material_density + i);
    spin_reynolds = 0.25 * diffusion_time * norm(relative_spin);
  }

  Simd diffusion_time, density_ratio, spin_reynolds;
};

class SpinForce : public plugin::ForceModelWithTraits {
public:
  void declare(plugin::ForceTraits &traits) const override {
    traits.acceleration = false;
    traits.spin = true;
  }
};

class MagnusForce final : public SpinForce {
public:
  void add_spin_terms(const plugin::ParcelBatch &parcels, const plugin::FluidBatch &fluid,
                      const plugin::SpinTerms &terms) const override {
    for (std::size_t i = 0; i < parcels.padded_size; i += simd_width) {
      const SpinningFlow flow(parcels, fluid, i);
      store(terms.lift_factor + i,
            load(terms.lift_factor + i) +
                flow.density_ratio * magnus_coefficient(load(parcels.reynolds + i), flow.spin_reynolds));
    }
  }
};

class ViscousTorque final : public SpinForce {
public:
  void add_spin_terms(const plugin::ParcelBatch &parcels, const plugin::FluidBatch &fluid,
                      const plugin::SpinTerms &terms) const override {
    for (std::size_t i = 0; i < parcels.padded_size; i += simd_width) {
      const SpinningFlow flow(parcels, fluid, i);
      store(terms.relaxation_rate + i,
            load(terms.relaxation_rate + i) +
                60. * torque_factor(flow.spin_reynolds) * flow.density_ratio / flow.diffusion_time);
    }
  }
};

KHAMSIN_MODEL(MagnusForce, "magnus", "What 'Particles/Magnus force' turns on.");
KHAMSIN_MODEL(ViscousTorque, "viscous torque", "What 'Particles/Viscous torque' turns on.");

} // namespace
} // namespace khamsin::internal
