#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/walls/wall_models.h>

namespace khamsin::internal {
namespace {

class ConstantRebound final : public ReboundModel {
public:
  explicit ConstantRebound(const Section &section)
      : normal(section.number("Normal restitution", 1, Range::between(0, 1),
                              "Of the constant rebound model: the speed normal to the wall after an impact "
                              "over that before.")),
        tangential(
            section.number("Tangential restitution", 1, Range::between(-1, 1),
                           "Of the constant rebound model: the velocity along the wall after an impact "
                           "over that before.")) {}

  Rebound rebound(const Impact &impact) const override {
    return Rebound::with_restitution(impact, normal, tangential);
  }

private:
  double normal;
  double tangential;
};

const bool has_constant_rebound = Registry<ReboundModel>::add<ConstantRebound>(
    "constant", "Given coefficients of restitution, normal to the wall and along it.");

} // namespace
} // namespace khamsin::internal
