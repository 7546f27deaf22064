#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/walls/wall_models.h>

namespace khamsin::internal {
namespace {

class GrantTabakoffRebound final : public ReboundModel {
public:
  Rebound rebound(const Impact &impact) const override {
    const double angle = impact.angle();
    return Rebound::with_restitution(impact, 0.993 + angle * (-1.76 + angle * (1.56 - 0.49 * angle)),
                                     0.988 + angle * (-1.66 + angle * (2.11 - 0.67 * angle)));
  }
};

const bool has_grant_tabakoff_rebound = Registry<ReboundModel>::add<GrantTabakoffRebound>(
    "grant-tabakoff", "Grant and Tabakoff's mean restitution against the angle of impact.");

} // namespace
} // namespace khamsin::internal
