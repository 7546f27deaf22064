#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class ConstantRebound final : public plugin::ReboundModel {
public:
  explicit ConstantRebound(const plugin::Parameters &parameters)
      : normal(
            parameters.number("Normal restitution", 1,
                              "Of the constant rebound model: the speed normal to the wall after an impact "
                              "over that before.",
                              {0, 1})),
        tangential(
            parameters.number("Tangential restitution", 1,
                              "Of the constant rebound model: the velocity along the wall after an impact "
                              "over that before.",
                              {-1, 1})) {}

  void rebound(const plugin::ParticleImpact &impact, plugin::ReboundMotion &motion) const override {
    motion.velocity = impact.with_restitution(normal, tangential);
  }

private:
  double normal;
  double tangential;
};

KHAMSIN_MODEL(ConstantRebound, "constant",
              "Given coefficients of restitution, normal to the wall and along it.");

} // namespace
} // namespace khamsin::internal
