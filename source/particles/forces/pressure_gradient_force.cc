#include <khamsin/internal/input/section.h>
#include <khamsin/internal/particles/forces/force.h>

namespace khamsin::internal {
namespace {

class PressureGradientForce final : public Force {
public:
  void declare(ForceNeeds &needs) const override { needs.pressure_gradient = needs.from_fluid = true; }

  void add(const ForceInput &input, Forcing<Simd> *forcing) const override {
    for (std::size_t i = 0; i < input.chunk.size; i += simd_width, ++forcing)
      forcing->from_fluid -= (1. / input.material_density.batch(i)) * input.fluid.pressure_gradient.batch(i);
  }
};

std::shared_ptr<const Force> read_pressure_gradient_force(const Section &particles,
                                                          const ForceContext &context) {
  const bool is_on =
      particles.flag("Pressure gradient force", context.gas.liquid || norm(context.gravity) > 0,
                     "Push each particle down the pressure gradient. With gravity, this is its "
                     "buoyancy. On by default under gravity and in a liquid.");
  return is_on ? std::make_shared<PressureGradientForce>() : nullptr;
}

const bool has_pressure_gradient_force = register_force("pressure gradient", read_pressure_gradient_force);

} // namespace

} // namespace khamsin::internal
