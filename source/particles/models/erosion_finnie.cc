#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/walls/wall_models.h>

namespace khamsin::internal {
namespace {

class FinnieErosion final : public ErosionModel {
public:
  explicit FinnieErosion(const Section &section)
      : flow_stress(section.required_number("Flow stress", Range::positive(),
                                            "Of the wall's material, for the finnie erosion model, in Pa.")) {
  }

  double volume_per_mass(const Impact &impact) const override {
    // U^2 times the function of the angle, written in the components U sin and U cos.
    const double normal = impact.normal_speed(), tangential = norm(impact.tangential_velocity());
    const double cutting =
        3 * normal < tangential ? normal * (2 * tangential - 3 * normal) : tangential * tangential / 3;
    return cutting / (4 * flow_stress);
  }

private:
  double flow_stress;
};

const bool has_finnie_erosion =
    Registry<ErosionModel>::add<FinnieErosion>("finnie", "Finnie's cutting wear of a ductile wall.");

} // namespace
} // namespace khamsin::internal
