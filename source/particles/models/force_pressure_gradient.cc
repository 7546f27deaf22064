#include <khamsin/internal/base/simd.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class PressureGradientForce final : public plugin::ForceModelWithTraits {
public:
  void declare(plugin::ForceTraits &traits) const override { traits.pressure_gradient = true; }

  void evaluate(const plugin::ParcelBatch &parcels, const plugin::FluidBatch &fluid,
                const std::array<double *, 3> &acceleration) const override {
    for (std::size_t i = 0; i < parcels.padded_size; i += simd_width) {
      const Simd volume = 1. / load(parcels.material_density + i);
      for (unsigned axis = 0; axis < 3; ++axis)
        store(acceleration[axis] + i, -volume * load(fluid.pressure_gradient[axis] + i));
    }
  }
};

KHAMSIN_MODEL(PressureGradientForce, "pressure gradient",
              "What 'Particles/Pressure gradient force' turns on.");

} // namespace
} // namespace khamsin::internal
