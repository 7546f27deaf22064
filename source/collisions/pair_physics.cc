#include <khamsin/internal/collisions/pair_physics.h>

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/collisions/dsmc.h>
#include <khamsin/internal/mesh/state_list.h>
#include <khamsin/internal/particles/tracker.h>

namespace khamsin::internal {

PairPhysics::PairPhysics(const CollisionSettings &settings, const Mesh &mesh, ParticleStore &parcels,
                         Tracker &tracker, std::uint64_t seed, const std::uint64_t &step_number,
                         Timers &timers)
    : settings(settings), parcels(parcels), tracker(tracker), step_number(step_number), timers(timers) {
  using Model = CollisionSettings::Model;
  if (settings.model != Model::none && settings.contact->changes_spin())
    parcels.require_spin();
  if (settings.model == Model::dsmc)
    dsmc = std::make_unique<Dsmc>(mesh, parcels, *settings.contact, seed);
  if (settings.model == Model::hard_sphere || settings.near_field.is_on())
    settings.model_origin.fail("Hard spheres and near fields are not available yet.");
}

PairPhysics::~PairPhysics() = default;

std::vector<std::string> PairPhysics::start() {
  return {};
}

void PairPhysics::begin_step(double step) {
  step_size = step;
}

void PairPhysics::move(WallStatistics &walls) {
  tracker.move(parcels, walls);
}

void PairPhysics::sample_collisions() {
  if (!dsmc)
    return;
  const auto scope = timers.measure(Phase::collisions);
  dsmc->collide(step_size, step_number, pending);
}

void PairPhysics::kick_by_near_field() {}

void PairPhysics::update_near_field() {}

void PairPhysics::commit() {
  committed += pending;
  last_step_size = step_size;
  discard();
}

void PairPhysics::list_state(StateList &list) {
  list.add_share("collisions", committed.collisions);
  list.add_share("collisions_skipped", committed.skipped);
  list.add_share("collision_loss", committed.lost_energy);
  list.add_share("reaction_heat", committed.reaction_heat);
  list.add("last_parcel_step", last_step_size);
}

} // namespace khamsin::internal
