#include <khamsin/internal/particles/walls/particle_boundary.h>

#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {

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
  const auto rebound = Registry<ReboundModel>::read(
      boundary.active_if(rebounds, "set 'Particles = rebound' on a wall"), "Rebound model", "elastic",
      "The velocity with which a particle leaves the wall.");
  if (rebounds)
    result.rebound = rebound;
  result.erosion = Registry<ErosionModel>::read(
      boundary.active_if(result.takes_impacts(), "set 'Particles = rebound' on a wall"), "Erosion model", "",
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
