#include <khamsin/internal/particles/walls/particle_boundary.h>

#include <khamsin/internal/input/registry.h>
#include <khamsin/plugin/impacts.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

/// Serves the short form of the interface.
class SmoothWall final : public plugin::ReboundModel {
public:
  explicit SmoothWall(ChosenModel<plugin::WallModel> law) : law(std::move(law)) {}

  void rebound(const plugin::ParticleImpact &impact, plugin::ReboundMotion &motion) const override {
    const auto [u, v, w] =
        law->rebound({std::to_array(impact.velocity.entries), std::to_array(impact.normal.entries),
                      impact.normal_speed(), impact.diameter});
    motion.velocity = {u, v, w};
  }

private:
  ChosenModel<plugin::WallModel> law;
};

ChosenModel<plugin::ReboundModel> read_rebound_model(const Section &boundary) {
  const auto chosen = choose_model(boundary, "Rebound model", "elastic",
                                   "The velocity with which a particle leaves the wall.");
  if (chosen.as<plugin::WallModel>() != nullptr)
    return chosen.with<plugin::ReboundModel>(std::make_shared<SmoothWall>(chosen.cast<plugin::WallModel>()));
  return chosen.cast<plugin::ReboundModel>();
}

} // namespace

plugin::ReboundMotion ParticleBoundary::motion_after(const plugin::ParticleImpact &impact) const {
  if (!rebound)
    return {impact.with_restitution(1, 1), impact.spin};
  plugin::ReboundMotion motion{impact.velocity, impact.spin};
  rebound->rebound(impact, motion);
  if (rebound.is_built_in)
    return motion;
  const Vector3 &v = motion.velocity;
  if (!std::isfinite(norm(v) + norm(motion.spin)) || dot(v, impact.normal) > 1e-12 * impact.speed())
    rebound.origin.fail(fmt::format(
        "The model gives the velocity ({:.6g}, {:.6g}, {:.6g}) and a spin of {:.6g} rad/s after an "
        "impact at {:.6g} m/s. They must be finite, and the velocity must not point into the wall.",
        v[0], v[1], v[2], norm(motion.spin), impact.speed()));
  if (!traits.changes_spin && norm(motion.spin - impact.spin) > 0)
    rebound.origin.fail("The model changes a particle's spin. Its declare() must set changes_spin.");
  return motion;
}

double ParticleBoundary::eroded_volume_per_mass(const plugin::ParticleImpact &impact) const {
  const double volume = erosion->volume_per_mass(impact);
  if (!erosion.is_built_in && (!std::isfinite(volume) || volume < 0))
    erosion.origin.fail(fmt::format(
        "The model gives {} m^3/kg for an impact at {:.6g} m/s. It must be finite and not negative.", volume,
        impact.speed()));
  return volume;
}

ParticleBoundary read_particle_boundary(const Section &boundary, bool is_solid, bool is_symmetry) {
  using Action = ParticleBoundary::Action;
  const std::string action =
      boundary.choice("Particles", is_solid ? "rebound" : "exit", {"exit", "rebound", "stick"},
                      "What becomes of a particle that reaches the boundary. The default is rebound at walls "
                      "and planes of symmetry, and exit elsewhere.");
  ParticleBoundary result;
  if (action == "rebound")
    result.action = is_symmetry ? Action::mirror : Action::rebound;
  else if (action == "stick")
    result.action = Action::stick;

  const bool rebounds = result.action == Action::rebound;
  const auto rebound =
      read_rebound_model(boundary.active_if(rebounds, "set 'Particles = rebound' on a wall"));
  if (rebounds && rebound) {
    result.rebound = rebound;
    rebound->declare(result.traits);
  }
  result.erosion = read_model<plugin::ErosionModel>(
      boundary.active_if(result.takes_impacts(), "set 'Particles = rebound' on a wall"), "",
      "The wear of the wall by impacts; none unless set.");

  const std::string remedy = result.action == Action::mirror
                                 ? "A plane of symmetry mirrors particles. Remove this key, or make the "
                                   "boundary a slip wall."
                                 : "It has no effect with 'Particles = " + action +
                                       "'. Remove this key, or set 'Particles = rebound'.";
  if (!rebounds && boundary.is_set("Rebound model"))
    boundary.reject("Rebound model", remedy);
  if (!result.takes_impacts() && result.erosion)
    boundary.reject("Erosion model", remedy);
  return result;
}

} // namespace khamsin::internal
