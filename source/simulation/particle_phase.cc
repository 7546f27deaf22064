#include <khamsin/internal/simulation/particle_phase.h>

#include <khamsin/internal/collisions/near_field.h>

#include <khamsin/internal/simulation/boundary_gas.h>
#include <khamsin/internal/simulation/state_transfer.h>

namespace khamsin::internal {

std::vector<ParticleBoundary> particle_boundaries(const std::vector<BoundarySettings> &boundaries,
                                                  std::uint64_t seed) {
  std::vector<ParticleBoundary> result;
  result.reserve(boundaries.size());
  for (const BoundarySettings &boundary : boundaries) {
    result.emplace_back(boundary.particles).seed = seed;
    if (boundary.fluid.is_no_slip())
      result.back().velocity = boundary.fluid.formulas.velocity;
  }
  return result;
}

namespace {

bool any_wall(const CaseSettings &settings, bool plugin::ReboundTraits::*trait) {
  return std::any_of(settings.boundaries.begin(), settings.boundaries.end(),
                     [trait](const BoundarySettings &boundary) { return boundary.particles.traits.*trait; });
}

bool starts_with_spin(const CaseSettings &settings) {
  const auto has_spin = [](const auto &source) { return static_cast<bool>(source.state.spin); };
  return std::any_of(settings.clouds.begin(), settings.clouds.end(), has_spin) ||
         std::any_of(settings.injectors.begin(), settings.injectors.end(), has_spin);
}

ParcelStep make_parcel_step(const CaseSettings &settings, const std::vector<BoundarySettings> &boundaries,
                            const Carrier &carrier, const ParcelParts &parts,
                            const std::shared_ptr<HeatSources> &heat_sources) {
  ForceSettings forces = settings.forces;
  forces.others.push_back(heat_sources);
  if (parts.pairs.near_field())
    forces.others.push_back(parts.pairs.near_field());
  const EquationOfState &gas = settings.fluid.gas;
  ParcelStepSettings wanted{settings.time.staggering       ? ParcelScheme::backward_euler
                            : settings.time.bdf_order == 3 ? ParcelScheme::third_order
                                                           : ParcelScheme::second_order,
                            forces.needs(), settings.gravity, gas.isochoric_heat(), carrier.responds};
  for (const BoundarySettings &boundary : boundaries) {
    wanted.parcels_may_leave = wanted.parcels_may_leave || boundary.particles.lets_parcels_leave();
    wanted.is_solid.push_back(boundary.fluid.is_solid());
  }
  auto average = settings.averages_over_volumes
                     ? std::make_unique<VolumeAverage>(carrier.links, gas, wanted.needs,
                                                       particle_boundaries(boundaries, settings.seed))
                     : nullptr;
  return {parts, wanted,
          std::make_unique<ForceSweep>(carrier.links, gas, settings.fluid.transport, forces, settings.gravity,
                                       std::move(average)),
          carrier.projector};
}

} // namespace

std::vector<bool> symmetry_flags(const std::vector<BoundarySettings> &boundaries) {
  std::vector<bool> is_symmetry;
  is_symmetry.reserve(boundaries.size());
  for (const BoundarySettings &boundary : boundaries)
    is_symmetry.push_back(boundary.fluid.type == BoundaryType::symmetry);
  return is_symmetry;
}

ParticleStore make_particle_store(const CaseSettings &settings, const Mesh &mesh,
                                  const std::vector<Material> &further) {
  std::vector<Material> materials;
  materials.reserve(settings.clouds.size() + settings.injectors.size());
  for (const CloudSettings &cloud : settings.clouds)
    materials.push_back(cloud.material);
  for (const InjectorSettings &injector : settings.injectors)
    materials.push_back(injector.material);
  materials.insert(materials.end(), further.begin(), further.end());
  ParticleStore parcels(mesh.n_owned_cells(), std::move(materials));
  if (starts_with_spin(settings) || any_wall(settings, &plugin::ReboundTraits::changes_spin))
    parcels.require_spin();
  if (any_wall(settings, &plugin::ReboundTraits::random_numbers))
    parcels.require_rebound_count();
  return parcels;
}

ParticlePhase::ParticlePhase(const CaseSettings &settings, const std::vector<BoundarySettings> &boundaries,
                             BoundaryGas *boundary_gas, const Carrier &carrier, ParticleStore &parcels,
                             const std::uint64_t &step_number, Timers &timers, const SavedState *saved,
                             KeptParticleParts kept)
    : walls(carrier.links.space().mesh()),
      tracker(carrier.links.space().mesh(), particle_boundaries(boundaries, settings.seed), settings.gravity),
      pairs(settings.collisions, carrier.links.space().mesh(), parcels, tracker, settings.seed,
            settings.time.bdf_order > 0 ? step.n_flights : step_number, timers),
      heat_sources(std::make_shared<HeatSources>(settings.heat_sources)),
      step(make_parcel_step(
          settings, boundaries, carrier,
          {carrier.links.space(), parcels, injectors, tracker, walls, pairs, *heat_sources, timers},
          heat_sources)),
      has_collisions(settings.collisions.model != CollisionSettings::Model::none) {
  const Mesh &mesh = carrier.links.space().mesh();

  const auto initial_state = [&settings](const Vector3 &point, double time) {
    return settings.initial_state->at(point, time);
  };
  if (saved != nullptr) {
    StateList list;
    list_state(list);
    restore_common_state(*saved, list);
    restore_parcels(*saved, mesh, parcels);
  } else {
    SeededClouds seeded = seed_clouds(settings.clouds, mesh, initial_state, settings.seed, parcels);
    first_injected_id = seeded.first_free_id;
    warnings = std::move(seeded.warnings);
  }
  for (const std::string &warning : pairs.start())
    warnings.push_back(warning);
  if (std::ranges::any_of(parcels.materials(),
                          [](const Material &material) { return material.shape != nullptr; }) &&
      !any_wall(settings, &plugin::ReboundTraits::heeds_shape))
    warnings.emplace_back("'Shape' has no effect, since no wall has 'Rebound model = tsirkunov'.");

  pairs.earlier_search_work = kept.search_work;
  injectors = std::move(kept.injectors);
  const auto n_injectors = static_cast<unsigned>(settings.injectors.size());
  for (unsigned i = 0; i < n_injectors; ++i) {
    const InjectorSettings &injector = settings.injectors[i];
    const unsigned boundary = find_injector_boundary(injector, mesh);
    const BoundaryFluid gas = boundary_gas != nullptr ? boundary_gas->for_injector(boundary)
                                                      : prescribed_gas(boundaries[boundary].fluid);
    if (i < injectors.size())
      injectors[i].move_to(mesh, gas);
    else
      injectors.emplace_back(injector, mesh, settings.clouds.size() + i, gas, settings.seed,
                             InjectorIds{first_injected_id, i, n_injectors});
    warnings.insert(warnings.end(), injectors[i].warnings().begin(), injectors[i].warnings().end());
  }
  if (boundary_gas != nullptr)
    step.before_injection = [boundary_gas](double time) { boundary_gas->update(time); };
  if (saved == nullptr)
    pairs.check_injectors(injectors, settings.injectors);
}

void ParticlePhase::list_state(StateList &list) {
  list.add("first_injected_id", first_injected_id);
  step.list_state(list);
}

} // namespace khamsin::internal
