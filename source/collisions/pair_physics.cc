#include <khamsin/internal/collisions/pair_physics.h>

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/collisions/dsmc.h>
#include <khamsin/internal/collisions/hard_spheres.h>
#include <khamsin/internal/collisions/near_field.h>
#include <khamsin/internal/particles/seeding/injector.h>
#include <khamsin/internal/particles/tracking/tracker.h>
#include <khamsin/internal/state/state_list.h>

#include <fmt/core.h>

#include <numbers>

namespace khamsin::internal {

PairPhysics::PairPhysics(const CollisionSettings &settings, const Mesh &mesh, ParticleStore &parcels,
                         Tracker &tracker, std::uint64_t seed, const std::uint64_t &step_number,
                         Timers &timers)
    : settings(settings), mesh(mesh), parcels(parcels), tracker(tracker), step_number(step_number),
      timers(timers) {
  using Model = CollisionSettings::Model;
  if (settings.model != Model::none && settings.contact->changes_spin())
    parcels.require_spin();
  if (settings.model == Model::dsmc)
    dsmc = std::make_unique<Dsmc>(mesh, parcels, *settings.contact, seed);
  if (settings.model == Model::hard_sphere)
    hard_spheres = std::make_unique<HardSpheres>(mesh, parcels, tracker.mover(), *settings.contact,
                                                 settings.model_origin);
  if (settings.near_field.is_on())
    field = std::make_shared<NearField>(settings.near_field, mesh, parcels);
}

PairPhysics::~PairPhysics() = default;

std::vector<std::string> PairPhysics::start() {
  if (field)
    field->update(parcels);
  if (!hard_spheres)
    return {};
  hard_spheres->require_equal_weights();

  std::array<double, 3> volumes{}; // of the particles, of their hard spheres, and of the cells that hold any
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const double diameter = parcels[columns::diameter][parcel], weight = parcels[columns::weight][parcel];
    volumes[0] += std::numbers::pi / 6 * weight * std::pow(diameter, 3);
    volumes[1] += std::numbers::pi / 6 * std::pow(contact_diameter(diameter, weight), 3);
    if (parcel == parcels.begin(parcels.cell(parcel)))
      volumes[2] += mesh.geometry(parcels.cell(parcel)).volume() * mesh.depth();
  }
  mesh.communicator().sum_each(volumes);
  if (volumes[1] <= 1.06 * volumes[0] || volumes[1] <= 0.1 * volumes[2])
    return {};
  return {settings.model_origin.message(fmt::format(
      "A parcel of k particles is a hard sphere sqrt(k) times as wide as they are. These fill {:.3g} % of "
      "the cells that they are in, where the particles fill {:.3g} %, and collide too often. Raise "
      "'Parcels', or set 'Model = dsmc'.",
      100 * volumes[1] / volumes[2], 100 * volumes[0] / volumes[2]))};
}

void PairPhysics::check_injectors(std::vector<Injector> &injectors,
                                  const std::vector<InjectorSettings> &their_settings) {
  if (!hard_spheres || injectors.empty())
    return;
  constexpr double n_trials = 16;
  const std::size_t n_seeded = parcels.size();
  const ParcelCounts counts = parcels.counts;
  mesh.communicator().collectively([&] {
    for (std::size_t i = 0; i < injectors.size(); ++i)
      injectors[i].inject(parcels, their_settings[i].start_time,
                          n_trials / their_settings[i].parcels_per_second);
  });
  hard_spheres->require_equal_weights();
  for (std::size_t parcel = n_seeded; parcel < parcels.size(); ++parcel)
    parcels.remove(parcel);
  parcels.counts = counts;
  parcels.regroup(ParticleStore::Lifetime::run);
}

void PairPhysics::begin_step(double step) {
  step_size = step;

  // The last corrector's change of position would pass for a great speed on the path of a sliver of a step.
  if (hard_spheres && step < last_step_size / 4)
    for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
      parcels.set(columns::displacement, parcel,
                  (step / last_step_size) * parcels.get(columns::displacement, parcel));
}

void PairPhysics::move(WallStatistics &walls) {
  if (!hard_spheres)
    return tracker.move(parcels, walls);
  {
    const auto scope = timers.measure(Phase::collisions);
    hard_spheres->find_contacts(step_size);
  }
  tracker.fly(parcels, walls);
  {
    const auto scope = timers.measure(Phase::collisions);
    hard_spheres->land(walls, pending);
  }
  parcels.regroup(ParticleStore::Lifetime::step);
}

void PairPhysics::sample_collisions() {
  if (!dsmc)
    return;
  const auto scope = timers.measure(Phase::collisions);
  dsmc->collide(step_size, step_number, pending);
}

void PairPhysics::update_near_field() {
  if (!field)
    return;
  const auto scope = timers.measure(Phase::collisions);
  field->update(parcels);
}

SearchWork PairPhysics::search_work() const {
  const SearchWork own = hard_spheres ? hard_spheres->search_work() : SearchWork{};
  return {earlier_search_work.pairs_tested + own.pairs_tested,
          earlier_search_work.parcel_steps + own.parcel_steps};
}

std::string PairPhysics::describe_search() const {
  if (!hard_spheres)
    return "";
  const SearchWork work = search_work();
  const auto pairs = static_cast<double>(mesh.communicator().sum(work.pairs_tested));
  const auto parcel_steps = static_cast<double>(mesh.communicator().sum(work.parcel_steps));
  return fmt::format("The neighbour search tested {:.1f} pairs per parcel and step.\n",
                     pairs / std::max(parcel_steps, 1.));
}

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
