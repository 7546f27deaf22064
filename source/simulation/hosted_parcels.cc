#include <khamsin/internal/simulation/hosted_particles.h>

#include <khamsin/errors.h>
#include <khamsin/internal/mesh/geometry/cell_bounds.h>
#include <khamsin/internal/mesh/geometry/point_location.h>
#include <khamsin/internal/particles/seeding/injection_schedule.h>
#include <khamsin/internal/particles/tracking/in_cell_move.h>
#include <khamsin/internal/simulation/hosted_transfer.h>

#include <fmt/core.h>

#include <cstring>

namespace khamsin::internal {
namespace {

void refuse_repeated_ids(const std::vector<HostedParcel> &parcels, const Communicator &ranks) {
  Words ids, destinations;
  for (const HostedParcel &parcel : parcels) {
    ids.push_back(parcel.id);
    destinations.push_back(((parcel.id * 0x9E3779B97F4A7C15U) >> 32U) % ranks.size());
  }
  ids = route_to_ranks(destinations, ranks).deliver(ids, 1);
  std::ranges::sort(ids);
  ranks.collectively([&] {
    if (const auto twice = std::ranges::adjacent_find(ids); twice != ids.end())
      throw InputError(fmt::format("Two particles of the ParticleHandler have the id {}.", *twice));
  });
}

HostedParcel image_of_parcel(HostedParcel parcel, const Isometry &map) {
  parcel.position = map(parcel.position);
  parcel.velocity = map.linear * parcel.velocity;
  parcel.spin = map.linear * parcel.spin;
  return parcel;
}

} // namespace

// An injector numbers its parcels by the time alone. Those of its material that it has yet to give birth to
// come from another system, whose time this one lacks.
void HostedParticles::make_room_for_ids(const std::vector<HostedParcel> &parcels) {
  const std::vector<InjectorSettings> &injectors = settings.common.injectors;
  const std::uint64_t n_injectors = injectors.size(), first = phase.first_injected_id;
  if (injectors.empty())
    return;
  std::vector<std::pair<double, double>> to_come;
  for (const InjectorSettings &injector : injectors) {
    const InjectionSchedule schedule(injector);
    to_come.emplace_back(schedule.n_born_by(clock.time), schedule.n_born_by(Range::unbounded));
  }
  constexpr const char *remedy = "Keep one ParticleSystem, which follows the changes of its triangulation, "
                                 "and restart it by save() and load().";
  bool is_taken = false, is_from_other_system = false;
  double rounds = 0; // of the injectors' turns, up to the largest id
  mesh.communicator().collectively([&] {
    for (const HostedParcel &parcel : parcels) {
      if (parcel.id < first)
        continue;
      const std::uint64_t i = (parcel.id - first) % n_injectors,
                          whole_number = (parcel.id - first) / n_injectors;
      const auto number = static_cast<double>(whole_number);
      rounds = std::max(rounds, number + 1);
      if (number < to_come[i].first || number >= to_come[i].second)
        continue;
      is_taken = true;
      if (parcel.material != static_cast<double>(settings.common.clouds.size() + i))
        continue;
      is_from_other_system = true;
      if (injectors[i].end_time || injectors[i].start_time > 0)
        throw InputError(fmt::format(
            "Particle {} of the ParticleHandler is one that the injector '{}' has yet to inject at this "
            "system's time of {:.6g} s, so it would be injected again. {}",
            parcel.id, injectors[i].material.name, clock.time, remedy));
    }
  });
  if (mesh.communicator().any(is_from_other_system))
    warn(fmt::format("The imported particles seem to come from another system's injector. This system's "
                     "injectors and formulas go on from t = {:.6g} s. {}",
                     clock.time, remedy));
  if (!mesh.communicator().any(is_taken))
    return;
  phase.first_injected_id += n_injectors * static_cast<std::uint64_t>(mesh.communicator().max(rounds));
  for (Injector &injector : phase.injectors)
    injector.renumber_from(phase.first_injected_id);
}

void HostedParticles::check_and_locate(std::vector<HostedParcel> &parcels) const {
  const PointLocator locator(mesh);
  for (HostedParcel &parcel : parcels) {
    const auto require = [&parcel](bool condition, const char *problem) {
      if (!condition)
        throw InputError(fmt::format("Particle {} of the ParticleHandler {}.", parcel.id, problem));
    };
    require(std::isfinite(norm(parcel.position) + norm(parcel.velocity) + norm(parcel.spin) +
                          parcel.diameter + parcel.temperature + parcel.weight),
            "has a property that is not finite");
    require(parcel.diameter > 0 && parcel.temperature > 0 && parcel.weight > 0,
            "needs a positive diameter, temperature and weight");
    require(parcel.material >= 0 && parcel.material < static_cast<double>(store.materials().size()) &&
                parcel.material == std::floor(parcel.material),
            "has a material that is not the number of a subsection Cloud, Injector or Material");
    if (const std::optional<Location> location = locator.locate(parcel.position)) {
      parcel.cell = location->cell;
      parcel.reference = location->reference;
      continue;
    }
    // It lies on a face that another rank claims, or just outside our copy of a curved cell.
    const CellGeometry &geometry = mesh.geometry(parcel.cell);
    Vector3 position = parcel.position;
    for (unsigned axis = 0; axis < mesh.dim(); ++axis)
      parcel.reference[axis] = std::clamp(parcel.reference[axis], -1., 1.);
    std::copy_n(geometry.position(parcel.reference).entries, mesh.dim(), position.entries);
    require(norm(geometry.inverse_axes() * (position - parcel.position)) < 1e-3 + 2 * foreign.largest_gap,
            "is not in its cell. Call sort_particles_into_subdomains_and_cells() first");
    parcel.position = position;
  }
}

void HostedParticles::replace_parcels(std::vector<HostedParcel> &parcels) {
  mesh.communicator().collectively([&] { check_and_locate(parcels); });
  refuse_repeated_ids(parcels, mesh.communicator());
  make_room_for_ids(parcels);
  store.counts.seeded += parcels.size() - store.size(); // only the sum over the ranks has a meaning
  store.clear();
  store.reserve(parcels.size());
  for (HostedParcel &parcel : parcels) {
    if (mesh.dim() == 2)
      parcel.position[2] = wrap_into_slab(parcel.position[2], mesh.depth());
    const std::size_t index = store.append(parcel.id, static_cast<unsigned>(parcel.material), parcel.cell);
    store.set(columns::position, index, parcel.position);
    store.set(columns::reference, index, parcel.reference);
    store.set(columns::velocity, index, parcel.velocity);
    store[columns::diameter][index] = parcel.diameter;
    store[columns::temperature][index] = parcel.temperature;
    store[columns::weight][index] = parcel.weight;
    if (const std::optional<VectorColumn> spin = store.spin())
      store.set(*spin, index, parcel.spin);
  }
  store.regroup(ParticleStore::Lifetime::run);
  phase.pairs.update_near_field();
}

std::vector<HostedParcel> HostedParticles::ghosts_within(double distance) {
  const Communicator &ranks = mesh.communicator();
  if (ranks.any(!std::isfinite(distance) || distance < 0) || ranks.min(distance) != ranks.max(distance))
    throw InputError(
        "The distance of ghost parcels must be finite, not negative, and the same on all ranks.");
  if (!ghosts)
    ghosts.emplace(mesh, GhostExchange::Purpose::neighbours_in_mesh);
  if (!ghosts->set_reach(distance))
    throw InputError(
        fmt::format("Ghost parcels within {} m would span too many periods of the mesh.", distance));
  ghosts->select(store);

  static_assert(sizeof(HostedParcel) % sizeof(double) == 0);
  constexpr std::size_t record_size = sizeof(HostedParcel) / sizeof(double);
  const auto image = [this](const GhostExchange::Export &wanted) {
    return image_of_parcel(hosted_parcel(store, wanted.parcel), ghosts->image(wanted.image).map);
  };
  NeighbourExchange &messages = ghosts->messages();
  messages.clear_outgoing();
  for (std::size_t partner = 0; partner < ghosts->n_partners(); ++partner)
    for (const GhostExchange::Export &wanted : ghosts->exports(partner)) {
      const auto record = std::bit_cast<std::array<double, record_size>>(image(wanted));
      messages.outgoing(partner).insert(messages.outgoing(partner).end(), record.begin(), record.end());
    }
  messages.start();
  messages.finish();

  std::vector<HostedParcel> found;
  for (const GhostExchange::Export &wanted : ghosts->own_images())
    found.push_back(image(wanted));
  for (std::size_t partner = 0; partner < ghosts->n_partners(); ++partner)
    for (std::size_t at = 0; at < messages.incoming(partner).size(); at += record_size)
      std::memcpy(static_cast<void *>(&found.emplace_back()), &messages.incoming(partner)[at],
                  sizeof(HostedParcel));
  if (found.empty())
    return found;

  // The senders know only a rough outline of this rank.
  std::vector<BoundingBox> boxes;
  boxes.reserve(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    boxes.push_back(cell_bounds(mesh.geometry(cell), mesh.dim(), distance));
  const BoxTree tree(boxes);
  std::erase_if(found, [&](const HostedParcel &ghost) {
    bool is_near = false;
    tree.visit_boxes_around({ghost.position[0], ghost.position[1], mesh.dim() == 3 ? ghost.position[2] : 0.},
                            [&is_near](CellIndex) { return is_near = true; });
    return !is_near;
  });
  return found;
}

} // namespace khamsin::internal
