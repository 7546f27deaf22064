#include <khamsin/internal/collisions/hard_spheres.h>

#include <khamsin/errors.h>
#include <khamsin/internal/collisions/message_records.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// In a message of landings, it marks a WallImpact that has a parcel's record in place of its face.
constexpr std::uint64_t parcel_follows = SegmentWalker::no_face;

} // namespace

HardSpheres::HardSpheres(const Mesh &mesh, ParticleStore &parcels, const Mover &mover,
                         const ContactLaw &model, Origin origin)
    : mesh(mesh), parcels(parcels), origin(std::move(origin)), ghosts(mesh), cells(mesh),
      flight(mesh, cells, parcels, mover), network(mesh, model, parcels, ghosts, flight),
      rounds(mesh, parcels, ghosts, flight, network) {}

HardSpheres::Survey HardSpheres::survey(bool has_paths) const {
  const Simd zero(0.), far(std::numeric_limits<double>::infinity());
  std::array<Simd, 4> largest{zero, zero, zero, -far};
  for (std::size_t first = 0; first < parcels.size(); first += simd_width) {
    const Simd duration = load(parcels[columns::duration] + first),
               weight = load(parcels[columns::weight] + first);
    const auto path = parcels.get_batch(columns::displacement, first);
    const Simd squared_speed =
        has_paths ? select(duration > zero, dot(path, path) / (duration * duration), zero) : zero;
    const std::array<Simd, 4> values{select(squared_speed < far, squared_speed, far),
                                     load(parcels[columns::diameter] + first), weight, -weight};
    for (std::size_t i = 0; i < values.size(); ++i)
      largest[i] = select(first_lanes(parcels.size() - first), max(largest[i], values[i]), largest[i]);
  }
  std::array<double, 4> all{};
  for (std::size_t i = 0; i < all.size(); ++i)
    all[i] = *std::max_element(lanes(&largest[i]), lanes(&largest[i]) + simd_width);
  mesh.communicator().max_each(all);
  return {all[1] * std::sqrt(all[2]) + 2 * step * std::sqrt(all[0]), -all[3], all[2]};
}

void HardSpheres::require_equal_weights() const {
  require_equal_weights(survey(false));
}

void HardSpheres::require_equal_weights(const Survey &found) const {
  if (found.greatest_weight > 1.11 * found.least_weight)
    origin.fail(
        fmt::format("Hard spheres need parcels of equal weight, but these hold from {:.4g} to {:.4g} "
                    "particles. Match the sources' 'Parcels' and 'Parcels per second' to their amounts, or "
                    "set 'Model = dsmc'.",
                    found.least_weight, found.greatest_weight));
}

void HardSpheres::find_contacts(double new_step) {
  step = new_step;
  deflected.clear();
  n_parcel_steps += parcels.size();
  const Survey found = survey(true);
  require_equal_weights(found);
  if (found.greatest_weight == 0) // no rank has parcels
    return;

  for (double reach = std::max(1.05 * found.reach, std::min(likely_reach, 6 * found.reach));;) {
    if (!std::isfinite(reach) || !ghosts.set_reach(reach))
      throw RunError(fmt::format("In a step of {:.3g} s hard spheres reach {:.3g} m, which spans more than "
                                 "{} periodic copies of the mesh, counting those of a 2D run's depth. Set a "
                                 "shorter Time/Time step.",
                                 step, reach, most_periodic_images));
    cells.follow(ghosts);
    const double needed = rounds.find(step, reach);
    likely_reach = std::max(1.15 * needed, 0.98 * likely_reach);
    if (needed <= reach)
      break;
    reach = 1.3 * needed;
  }

  for (ContactNetwork::Node node = 0; node < network.size(); ++node)
    if (const SpherePath &path = network.path(node); !path.kicks.empty()) {
      deflected.push_back({path.parcel, node, parcels.get(columns::displacement, path.parcel)});
      parcels.set(columns::displacement, path.parcel, {});
    }
  // The order of the nodes depends on `likely_reach`, which a restart does not keep.
  std::sort(deflected.begin(), deflected.end(),
            [](const Deflected &a, const Deflected &b) { return a.parcel < b.parcel; });
}

void HardSpheres::land(WallStatistics &walls, CollisionTally &tally) {
  if (likely_reach == 0) // there has been no parcel yet
    return;
  ghosts.messages().clear_outgoing();
  for (const Deflected &sphere : deflected)
    land_one(sphere, walls, tally);
  ghosts.messages().start();
  ghosts.messages().finish();
  receive_landings(walls);
}

void HardSpheres::land_one(const Deflected &sphere, WallStatistics &walls, CollisionTally &tally) {
  const SpherePath &path = network.path(sphere.node);
  parcels.set(columns::displacement, sphere.parcel, sphere.displacement);
  const std::optional<CellId> end = flight.finish(path, step);
  for (const Kick &kick : path.kicks) {
    tally.collisions += kick.is_counted ? 1 : 0;
    tally.lost_energy += path.sphere.mass * kick.jump.lost_energy;
    tally.reaction_heat += path.sphere.mass * kick.jump.reaction_heat;
  }
  tally.skipped += flight.is_stuck() || path.kicks.size() == ContactNetwork::most_contacts ? 1 : 0;

  for (const SphereTracker::WallImpact &impact : flight.wall_impacts()) {
    if (const CellIndex cell = mesh.find(impact.cell); mesh.is_owned(cell))
      walls.add(cell, static_cast<unsigned>(impact.face), impact.sums);
    else
      write_record(impact, message_to(impact.cell));
  }
  if (!end)
    return;
  if (const CellIndex cell = mesh.find(*end); mesh.is_owned(cell))
    return parcels.move_to_cell(sphere.parcel, cell);
  write_record(SphereTracker::WallImpact{*end, parcel_follows, {}}, message_to(*end));
  parcels.pack(sphere.parcel, message_to(*end));
  parcels.remove(sphere.parcel);
}

std::vector<double> &HardSpheres::message_to(CellId cell) {
  return ghosts.messages().outgoing(ghosts.messages().neighbour_of_rank(cells.owner(cells.find(cell))));
}

void HardSpheres::receive_landings(WallStatistics &walls) {
  for (std::size_t partner = 0; partner < ghosts.n_partners(); ++partner) {
    const std::vector<double> &message = ghosts.messages().incoming(partner);
    for (std::size_t at = 0; at < message.size();) {
      const auto landing = read_record<SphereTracker::WallImpact>(message, at);
      if (landing.face == parcel_follows) {
        parcels.unpack(&message[at], mesh.find(landing.cell));
        at += parcels.record_size();
      } else {
        walls.add(mesh.find(landing.cell), static_cast<unsigned>(landing.face), landing.sums);
      }
    }
  }
}

} // namespace khamsin::internal
