#include <khamsin/internal/particles/walls/rigid_rebound.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class TsirkunovRebound final : public plugin::ReboundModel {
public:
  void rebound(const plugin::ParticleImpact &impact, plugin::ReboundMotion &motion) const override {
    motion = rebound_rigid_body(impact).rebound;
  }
  void declare(plugin::ReboundTraits &traits) const override {
    traits.changes_spin = traits.heeds_shape = true;
  }
};

KHAMSIN_MODEL(TsirkunovRebound, "tsirkunov",
              "A sphere or prism whose point of contact stops sliding; restitution falls with speed.");

} // namespace
} // namespace khamsin::internal
