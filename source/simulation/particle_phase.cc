#include <khamsin/internal/simulation/particle_phase.h>

namespace khamsin::internal {
namespace {

std::vector<ParticleBoundary> particle_boundaries(const std::vector<BoundarySettings> &boundaries) {
  std::vector<ParticleBoundary> result;
  result.reserve(boundaries.size());
  for (const BoundarySettings &boundary : boundaries)
    result.push_back(boundary.particles);
  return result;
}

BoundaryFluid fluid_at(const FluidBoundary &boundary) {
  return {[boundary](const Vector3 &point, double time) {
            FluidPoint state = boundary.prescribed(point, time);
            if (boundary.is_solid())
              state.velocity = {};
            return state;
          },
          !boundary.depends_on_time()};
}

} // namespace

ParticleStore make_particle_store(const CaseSettings &settings, const Mesh &mesh) {
  std::vector<Material> materials;
  materials.reserve(settings.clouds.size() + settings.injectors.size());
  for (const CloudSettings &cloud : settings.clouds)
    materials.push_back(cloud.material);
  for (const InjectorSettings &injector : settings.injectors)
    materials.push_back(injector.material);
  return {mesh.n_owned_cells(), std::move(materials)};
}

ParticlePhase::ParticlePhase(const CaseSettings &settings, const std::vector<BoundarySettings> &boundaries,
                             const FaceLinks &links, ParticleStore &parcels)
    : integrator(parcels, links, settings.fluid.gas, settings.fluid.transport, settings.forces,
                 settings.gravity),
      walls(links.space().mesh()),
      tracker(links.space().mesh(), particle_boundaries(boundaries), settings.gravity),
      flight(links.space().mesh().communicator(), parcels, injectors, integrator, tracker, walls) {
  const Mesh &mesh = links.space().mesh();
  const auto initial_state = [&settings](const Vector3 &point, double time) {
    return settings.initial_state->at(point, time);
  };
  SeededClouds seeded = seed_clouds(settings.clouds, mesh, initial_state, settings.seed, parcels);
  warnings = std::move(seeded.warnings);

  const auto n_injectors = static_cast<unsigned>(settings.injectors.size());
  for (unsigned i = 0; i < n_injectors; ++i) {
    const InjectorSettings &injector = settings.injectors[i];
    injectors.emplace_back(injector, mesh, settings.clouds.size() + i,
                           fluid_at(boundaries[find_injector_boundary(injector, mesh)].fluid), settings.seed,
                           InjectorIds{seeded.first_free_id, i, n_injectors});
    warnings.insert(warnings.end(), injectors.back().warnings().begin(), injectors.back().warnings().end());
  }
}

} // namespace khamsin::internal
