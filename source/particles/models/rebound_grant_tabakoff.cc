#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class GrantTabakoffRebound final : public plugin::ReboundModel {
public:
  void rebound(const plugin::ParticleImpact &impact, plugin::ReboundMotion &motion) const override {
    const double angle = impact.angle();
    motion.velocity = impact.with_restitution(0.993 + angle * (-1.76 + angle * (1.56 - 0.49 * angle)),
                                              0.988 + angle * (-1.66 + angle * (2.11 - 0.67 * angle)));
  }
};

KHAMSIN_MODEL(GrantTabakoffRebound, "grant-tabakoff",
              "Grant and Tabakoff's mean restitution against the angle of impact.");

} // namespace
} // namespace khamsin::internal
