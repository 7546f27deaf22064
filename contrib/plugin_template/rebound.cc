#include <khamsin/plugin.h>

#include <algorithm>

/// A wall with Coulomb friction, which sets spheres spinning, and a restitution that varies at random.
class GrittyWall : public khamsin::plugin::ReboundModel {
public:
  explicit GrittyWall(const khamsin::plugin::Parameters &parameters)
      : friction(parameters.number("Wall friction", 0.3, "Of the gritty rebound model.", {0})),
        least(parameters.number("Least wall restitution", 0.5,
                                "Of the gritty rebound model, which draws it evenly from this to 1.",
                                {0, 1})) {}

  void declare(khamsin::plugin::ReboundTraits &traits) const override {
    traits.changes_spin = true;
    traits.random_numbers = true;
  }

  void rebound(const khamsin::plugin::ParticleImpact &impact,
               khamsin::plugin::ReboundMotion &motion) const override {
    const double restitution = least + (1 - least) * impact.random->uniform();
    motion.velocity = impact.with_restitution(restitution, 1);

    const khamsin::Vector3 arm = (0.5 * impact.diameter) * impact.normal;
    const khamsin::Vector3 sliding = impact.tangential_velocity() + cross(impact.spin, arm);
    if (norm(sliding) == 0)
      return;
    // A solid sphere rolls once its velocity has changed by 2/7 of the sliding.
    const double share =
        std::min(2. / 7, friction * (1 + restitution) * impact.normal_speed() / norm(sliding));
    motion.velocity -= share * sliding;
    motion.spin -= (2.5 * share / dot(arm, arm)) * cross(arm, sliding);
  }

private:
  double friction;
  double least;
};

KHAMSIN_MODEL(GrittyWall, "gritty", "Coulomb friction and a random restitution.");
