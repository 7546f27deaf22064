#pragma once

#include <khamsin/internal/collisions/collision_settings.h>
#include <khamsin/internal/coupling/projection_settings.h>
#include <khamsin/internal/fluid/fluid_boundary.h>
#include <khamsin/internal/mesh/sources/mesh_source.h>
#include <khamsin/internal/output/checkpoint_settings.h>
#include <khamsin/internal/output/output_settings.h>
#include <khamsin/internal/particles/forces/forces.h>
#include <khamsin/internal/particles/forces/heat_sources.h>
#include <khamsin/internal/particles/seeding/cloud.h>
#include <khamsin/internal/particles/seeding/injector.h>
#include <khamsin/internal/particles/walls/particle_boundary.h>
#include <khamsin/internal/simulation/adaptation/adaptation_settings.h>
#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

/// A subsection "Boundary NAME".
struct BoundarySettings {
  std::string name;
  Origin origin;
  FluidBoundary fluid;
  ParticleBoundary particles;
};

/// A whole case, as each module read its part of it.
struct CaseSettings {
  unsigned dim = 2;
  std::uint64_t seed = 0;
  Vector3 gravity{};
  MeshSource mesh;
  AdaptationSettings adaptation;
  FluidSettings fluid;
  std::shared_ptr<const InitialState> initial_state;
  Origin initial_state_origin;
  std::vector<BoundarySettings> boundaries;
  std::vector<CloudSettings> clouds;
  std::vector<InjectorSettings> injectors;
  ForceSettings forces;
  bool is_two_way = true;
  bool averages_over_volumes = false;
  HeatSourceSettings heat_sources;
  ProjectionSettings projection;
  CollisionSettings collisions;
  TimeSettings time;
  OutputSettings output;
  CheckpointSettings checkpoint;
  bool balances_load = true;

  bool has_particles() const { return !clouds.empty() || !injectors.empty(); }
};

/// Declares every key. The settings are valid only if ParameterFile::finish() then passes.
CaseSettings read_case_settings(const Section &root, bool is_hosted = false);

/// The settings for each of the mesh's boundary names. Throws InputError for a subsection that names
/// no boundary and for a boundary without a condition.
std::vector<BoundarySettings> match_boundaries(const std::vector<BoundarySettings> &given,
                                               const CoarseMesh &mesh);

} // namespace khamsin::internal
