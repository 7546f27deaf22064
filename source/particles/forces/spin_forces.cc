#include <khamsin/internal/input/section.h>
#include <khamsin/internal/particles/forces/force.h>
#include <khamsin/internal/particles/forces/transfer_terms.h>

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

class SpinForces final : public Force {
public:
  SpinForces(bool has_lift, bool has_torque) : has_lift(has_lift), has_torque(has_torque) {}

  void declare(ForceNeeds &needs) const override { needs.spin = true; }

  void add(const ForceInput &input, Forcing<Simd> *forcing) const override {
    const VectorColumn spin = input.parcels.spin().value();
    for (std::size_t i = 0; i < input.chunk.size; i += simd_width, ++forcing) {
      const Simd density = input.fluid.density.batch(i), diameter = load(input.slip.diameter + i);
      const Simd diffusion_time = density * diameter * diameter / input.viscosity.batch(i);
      const Simd density_ratio = density / input.material_density.batch(i);
      forcing->fluid_rotation = input.fluid.rotation.batch(i);
      const Simd spin_reynolds =
          0.25 * diffusion_time *
          norm(forcing->fluid_rotation - input.parcels.get_batch(spin, input.chunk.first + i));
      if (has_torque)
        forcing->spin_rate = 60. * torque_factor(spin_reynolds) * density_ratio / diffusion_time;
      if (has_lift)
        forcing->lift_factor =
            density_ratio * magnus_coefficient(load(input.slip.reynolds + i), spin_reynolds);
    }
  }

private:
  bool has_lift, has_torque;
};

std::shared_ptr<const Force> read_spin_forces(const Section &particles, const ForceContext & /*context*/) {
  const bool has_lift =
      particles.flag("Magnus force", false, "Add the lift on a particle that spins relative to the fluid.");
  const bool has_torque = particles.flag("Viscous torque", false,
                                         "Let the fluid bring a particle's spin towards its own rotation.");
  return has_lift || has_torque ? std::make_shared<SpinForces>(has_lift, has_torque) : nullptr;
}

const bool has_spin_forces = register_force("spin", read_spin_forces);

} // namespace

} // namespace khamsin::internal
