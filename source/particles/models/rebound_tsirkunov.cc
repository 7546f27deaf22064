#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/walls/rigid_rebound.h>

namespace khamsin::internal {
namespace {

class TsirkunovRebound final : public ReboundModel {
public:
  Rebound rebound(const Impact &impact) const override { return rebound_rigid_body(impact).rebound; }
  bool is_rigid_body() const override { return true; }
};

const bool has_tsirkunov_rebound = Registry<ReboundModel>::add<TsirkunovRebound>(
    "tsirkunov", "A sphere or prism whose point of contact stops sliding; restitution falls with speed.");

} // namespace
} // namespace khamsin::internal
