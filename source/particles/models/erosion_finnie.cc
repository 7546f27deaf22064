#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class FinnieErosion final : public plugin::ErosionModel {
public:
  explicit FinnieErosion(const plugin::Parameters &parameters)
      : flow_stress(parameters.required_number("Flow stress",
                                               "Of the wall's material, for the finnie erosion model, in Pa.",
                                               plugin::Limits::positive())) {}

  double volume_per_mass(const plugin::ParticleImpact &impact) const override {
    // U^2 times the function of the angle, written in the components U sin and U cos.
    const double normal = impact.normal_speed(), tangential = norm(impact.tangential_velocity());
    const double cutting =
        3 * normal < tangential ? normal * (2 * tangential - 3 * normal) : tangential * tangential / 3;
    return cutting / (4 * flow_stress);
  }

private:
  double flow_stress;
};

KHAMSIN_MODEL(FinnieErosion, "finnie", "Finnie's cutting wear of a ductile wall.");

} // namespace
} // namespace khamsin::internal
