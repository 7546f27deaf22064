#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/wall_models.h>

namespace khamsin::internal {
namespace {

class TsirkunovRebound final : public ReboundModel {
public:
  Rebound rebound(const Impact &impact) const override {
    const double restitution = std::exp(-0.1 * std::pow(impact.normal_speed(), 0.61));
    const Vector3 arm = (0.5 * impact.diameter) * impact.normal;
    const Vector3 sliding = impact.tangential_velocity() + cross(impact.spin, arm);
    // For a solid sphere, 2/7 of the sliding is removed by its velocity and 5/7 by its spin.
    return {Rebound::with_restitution(impact, restitution, 1).velocity - (2. / 7) * sliding,
            impact.spin - (5. / 7 / dot(arm, arm)) * cross(arm, sliding)};
  }
};

const bool has_tsirkunov_rebound = Registry<ReboundModel>::add<TsirkunovRebound>(
    "tsirkunov",
    "A sphere whose point of contact stops sliding, with a normal restitution that falls with speed.");

} // namespace
} // namespace khamsin::internal
