#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class OkaErosion final : public plugin::ErosionModel {
public:
  explicit OkaErosion(const plugin::Parameters &parameters)
      : gigapascals(1e-9 * parameters.required_number(
                               "Vickers hardness",
                               "Of the wall, for the oka erosion model, in Pa: 1 HV is 9.807e6 Pa.", {1e7})),
        head_on_volume(65e-9 * std::pow(gigapascals, -0.12)),
        speed_exponent(2.3 * std::pow(gigapascals, 0.038)),
        deformation_exponent(0.71 * std::pow(gigapascals, 0.14)),
        cutting_exponent(2.4 * std::pow(gigapascals, -0.94)) {}

  double volume_per_mass(const plugin::ParticleImpact &impact) const override {
    const double speed = impact.speed(), sine = impact.normal_speed() / speed;
    return head_on_volume * std::pow(speed / 104, speed_exponent) * std::pow(impact.diameter / 326e-6, 0.19) *
           std::pow(sine, deformation_exponent) * std::pow(1 + gigapascals * (1 - sine), cutting_exponent);
  }

private:
  double gigapascals;
  double head_on_volume; ///< m^3/kg at the reference speed and diameter
  double speed_exponent;
  double deformation_exponent;
  double cutting_exponent;
};

KHAMSIN_MODEL(OkaErosion, "oka", "Oka's correlation for silica particles, from the hardness of the wall.");

} // namespace
} // namespace khamsin::internal
