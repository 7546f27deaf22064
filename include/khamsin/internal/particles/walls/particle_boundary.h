#pragma once

#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/input/formula.h>
#include <khamsin/plugin/walls.h>

#include <cstdint>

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
  ChosenModel<plugin::ReboundModel> rebound; ///< set if that is the action
  ChosenModel<plugin::ErosionModel> erosion; ///< may be null
  std::uint64_t seed = 0;                    ///< of the run
  Formula velocity{};                        ///< of a wall that moves along itself; else empty
  plugin::ReboundTraits traits{};

  // These throw InputError for a plugin's result that is not physical.
  /// Without a model, that of a mirror.
  plugin::ReboundMotion motion_after(const plugin::ParticleImpact &impact) const;
  double eroded_volume_per_mass(const plugin::ParticleImpact &impact) const;

  bool lets_parcels_leave() const { return action == Action::exit || action == Action::stick; }
  bool takes_impacts() const { return action == Action::rebound || action == Action::stick; }
};

/// Reads the particles' keys of a subsection "Boundary NAME". Walls and planes of symmetry are solid.
ParticleBoundary read_particle_boundary(const Section &boundary, bool is_solid, bool is_symmetry);

} // namespace khamsin::internal
