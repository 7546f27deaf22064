#include <khamsin/plugin.h>

#include <algorithm>
#include <cmath>

/// A smooth wall that is elastic up to a yield speed. Above it the restitution falls as the fourth root.
class YieldingWall : public khamsin::plugin::WallModel {
public:
  explicit YieldingWall(const khamsin::plugin::Parameters &parameters)
      : yield_speed(parameters.number("Yield speed", 1, "Of the yielding rebound model, in m/s.", {0})) {}

  std::array<double, 3> rebound(const khamsin::plugin::WallImpact &impact) const override {
    const double restitution = std::min(1., std::pow(yield_speed / impact.normal_speed, 0.25));
    std::array<double, 3> velocity = impact.velocity;
    for (unsigned axis = 0; axis < 3; ++axis)
      velocity[axis] -= (1 + restitution) * impact.normal_speed * impact.normal[axis];
    return velocity;
  }

private:
  double yield_speed;
};

KHAMSIN_MODEL(YieldingWall, "yielding", "Elastic up to a yield speed, and ever less so above it.");
