#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/walls/wall_models.h>

namespace khamsin::internal {
namespace {

class ElasticRebound final : public ReboundModel {
public:
  Rebound rebound(const Impact &impact) const override { return Rebound::with_restitution(impact, 1, 1); }
};

const bool has_elastic_rebound =
    Registry<ReboundModel>::add<ElasticRebound>("elastic", "Mirror reflection, without loss.");

} // namespace
} // namespace khamsin::internal
