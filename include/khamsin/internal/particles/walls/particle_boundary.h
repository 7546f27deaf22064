#pragma once

#include <khamsin/internal/input/formula.h>
#include <khamsin/internal/particles/walls/wall_models.h>

#include <memory>

namespace khamsin::internal {

class Section;

/// What a boundary does to the parcels that reach it.
struct ParticleBoundary {
  enum class Action {
    exit,
    rebound,
    stick,
    mirror ///< a plane of symmetry, where the parcel's image takes its place
  };

  Action action = Action::exit;
  std::shared_ptr<const ReboundModel> rebound; ///< set if that is the action
  std::shared_ptr<const ErosionModel> erosion; ///< may be null
  std::uint64_t seed = 0;                      ///< of the run
  Formula velocity{};                          ///< of a wall that moves along itself; else empty

  bool has_rigid_rebound() const { return rebound && rebound->is_rigid_body(); }
  bool lets_parcels_leave() const { return action == Action::exit || action == Action::stick; }
  bool takes_impacts() const { return action == Action::rebound || action == Action::stick; }
};

/// Reads the particles' keys of a subsection "Boundary NAME". Walls and planes of symmetry are solid.
ParticleBoundary read_particle_boundary(const Section &boundary, bool is_solid, bool is_symmetry);

} // namespace khamsin::internal
