#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class ElasticRebound final : public plugin::ReboundModel {
public:
  void rebound(const plugin::ParticleImpact &impact, plugin::ReboundMotion &motion) const override {
    motion.velocity = impact.with_restitution(1, 1);
  }
};

KHAMSIN_MODEL(ElasticRebound, "elastic", "Mirror reflection, without loss.");

} // namespace
} // namespace khamsin::internal
