#include <khamsin/internal/collisions/contact_rounds.h>

#include <khamsin/errors.h>
#include <khamsin/internal/base/refill.h>
#include <khamsin/internal/collisions/message_records.h>

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

namespace khamsin::internal {
namespace {

/// Precedes the legs of a ghost in a message.
struct GhostNews {
  std::uint64_t ghost; ///< its place in the step's first message
  std::uint64_t n_legs;
  double slack;
};

std::uint64_t fingerprint_of(const std::vector<Leg> &legs) {
  std::uint64_t hash = 0;
  for (const Leg &leg : legs) {
    std::array<std::uint64_t, sizeof(Leg) / sizeof(std::uint64_t)> words{};
    std::memcpy(words.data(), &leg, sizeof(Leg));
    for (const std::uint64_t word : words) {
      hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
      hash ^= hash >> 29U;
    }
  }
  return hash;
}

/// The farthest that the legs get from the straight path at the same time.
double farthest_from(const Leg &straight, const std::vector<Leg> &legs, double step) {
  double farthest = norm(legs.back().position_at(step) - straight.position_at(step));
  for (const Leg &leg : legs)
    farthest = std::max(farthest, norm(leg.position - straight.position_at(leg.start.time)));
  return farthest;
}

} // namespace

template <typename Work>
void ContactRounds::keeping_errors(const Work &work) {
  try {
    if (!error)
      work();
  } catch (const std::exception &) {
    error = std::current_exception();
  }
}

double ContactRounds::find(double new_step, double reach) {
  step = new_step;

  network.clear(step);
  refill(parcel_nodes, parcels.size(), no_node);
  progress.clear();
  changed.clear();
  needed_reach = 0;
  PairSink pairs([this](std::span<const SpherePair> batch) { link(batch); });

  send_ghosts();
  keeping_errors([&] {
    search_straight_paths(pairs);
    plan_rebounds();
  });
  receive_ghosts();
  for (bool is_first_round = true;; is_first_round = false) {
    send_news();
    receive_news();
    keeping_errors([&] {
      search_wider_paths(is_first_round, pairs);
      for (const Node node : network.run())
        note_changes(node);
    });
    std::array state{error ? 2. : changed.empty() ? 0. : 1., needed_reach};
    mesh.communicator().max_each(state);
    if (state[0] == 2)
      mesh.communicator().collectively([this] {
        if (error)
          std::rethrow_exception(std::exchange(error, nullptr));
      });
    if (state[0] == 0 || state[1] > reach)
      return state[1];
  }
}

KHAMSIN_INLINE SweptSphere ContactRounds::sweep(const Leg &straight, double radius,
                                                std::uint32_t image) const {
  // The margin keeps round-off in the search from hiding a grazing contact.
  const SweptSphere swept{straight.position_at(0), step * straight.velocity, (1 + 1e-6) * radius};
  if (image == 0)
    return swept;
  const Isometry &map = ghosts.image(image).map;
  return {map(swept.start), map.linear * swept.path, swept.radius};
}

HardSphere ContactRounds::sphere_of(std::size_t parcel) const {
  const double diameter = parcels[columns::diameter][parcel], weight = parcels[columns::weight][parcel];
  HardSphere sphere{parcels.id(parcel), parcels.mass(parcel), weight, diameter,
                    contact_diameter(diameter, weight) / 2};
  if (network.has_thin_walls()) {
    const Vector3 reference = parcels.get(columns::reference, parcel);
    const auto [position, jacobian] = mesh.geometry(parcels.cell(parcel)).map(reference);
    sphere.home = position - 0.5 * (jacobian * reference);
  }
  return sphere;
}

[[gnu::noinline]] Leg ContactRounds::straight_leg(std::size_t parcel) const {
  const double duration = parcels[columns::duration][parcel];
  Leg leg{{step - duration, 0, parcels.id(parcel), parcels.id(parcel)},
          parcels.get(columns::position, parcel),
          {},
          parcels.spin() ? parcels.get(*parcels.spin(), parcel) : Vector3{},
          {},
          parcels[columns::temperature][parcel]};
  if (duration > 0) {
    leg.velocity = (1 / duration) * parcels.get(columns::displacement, parcel);
    leg.acceleration = (1 / duration) * parcels.get(columns::velocity_change, parcel);
  }
  return leg;
}

void ContactRounds::search_straight_paths(PairSink &pairs) {
  search.clear();
  const double *diameter = parcels[columns::diameter], *weight = parcels[columns::weight];
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    double largest_radius = 0, longest_square = 0;
    for (auto parcel = static_cast<std::uint32_t>(parcels.begin(cell)); parcel < parcels.end(cell);
         ++parcel) {
      const double radius = contact_diameter(diameter[parcel], weight[parcel]) / 2;
      const SweptSphere swept =
          parcels[columns::duration][parcel] == step
              ? SweptSphere{parcels.get(columns::position, parcel),
                            parcels.get(columns::displacement, parcel), (1 + 1e-6) * radius}
              : sweep(straight_leg(parcel), radius);
      search.add(swept, parcel);
      largest_radius = std::max(largest_radius, swept.radius);
      longest_square = std::max(longest_square, dot(swept.path, swept.path));
    }
    const double reach = largest_radius + std::sqrt(longest_square);
    search.close_cell(cell, reach);
    needed_reach = std::max(needed_reach, 2 * reach);
  }
  search.find_pairs(pairs);
}

void ContactRounds::plan_rebounds() {
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (std::size_t parcel = parcels.begin(cell);
         ghosts.is_near_boundary(cell) && parcel < parcels.end(cell); ++parcel)
      if (flight.meets_boundary(parcel)) {
        const Node node = node_of_parcel(parcel);
        SpherePath &path = network.path(node);
        flight.plan(path, step);
        path.planned = path.legs;
        network.replan(node);
        note_changes(node);
      }
}

ContactRounds::Node ContactRounds::add_node(const HardSphere &sphere, const Leg &straight,
                                            std::uint32_t parcel) {
  const Node node = network.add_node();
  SpherePath &path = network.path(node);
  path.sphere = sphere;
  path.parcel = parcel;
  path.is_near_boundary = path.is_own() && ghosts.is_near_boundary(parcels.cell(parcel));
  path.planned.assign(1, straight);
  network.replan(node);
  progress.push_back({0, fingerprint_of(path.legs)});
  return node;
}

ContactRounds::Node ContactRounds::node_of_parcel(std::size_t parcel) {
  if (parcel_nodes[parcel] == no_node)
    parcel_nodes[parcel] =
        add_node(sphere_of(parcel), straight_leg(parcel), static_cast<std::uint32_t>(parcel));
  return parcel_nodes[parcel];
}

ContactRounds::Node ContactRounds::node_of_ghost(std::size_t ghost) {
  if (foreign_nodes[ghost] == no_node)
    foreign_nodes[ghost] = add_node(foreign[ghost].sphere, foreign[ghost].straight, SpherePath::none);
  return foreign_nodes[ghost];
}

void ContactRounds::note_changes(Node node) {
  const SpherePath &path = network.path(node);
  if (!path.is_own())
    return;
  Progress &own = progress[node];
  const std::uint64_t fingerprint = fingerprint_of(path.legs);
  if (std::exchange(own.fingerprint, fingerprint) == fingerprint)
    return;
  if (!std::exchange(own.has_news, true))
    changed.push_back(node);

  const Leg straight = straight_leg(path.parcel);
  const double farthest = farthest_from(straight, path.legs, step);
  if (!std::isfinite(farthest))
    throw RunError(fmt::format("A contact gave parcel {} a velocity that is not finite.", path.sphere.id));
  if (farthest <= own.slack)
    return;
  // Some room to spare saves rounds.
  own.slack = 1.25 * farthest + 0.02 * path.sphere.contact_radius;
  own.is_wider = true;
  const SweptSphere swept = sweep(straight, path.sphere.contact_radius + own.slack);
  needed_reach = std::max(needed_reach, 2 * (swept.radius + norm(swept.path)));
}

void ContactRounds::send_ghosts() {
  ghosts.select(parcels);
  NeighbourExchange &messages = ghosts.messages();
  messages.clear_outgoing();
  for (std::size_t partner = 0; partner < ghosts.n_partners(); ++partner)
    for (const GhostExchange::Export &item : ghosts.exports(partner))
      write_record(Ghost{sphere_of(item.parcel), straight_leg(item.parcel), item.image},
                   messages.outgoing(partner));
  messages.start();
}

void ContactRounds::receive_ghosts() {
  ghosts.messages().finish();
  foreign.clear();
  first_foreign.clear();
  for (std::size_t partner = 0; partner < ghosts.n_partners(); ++partner) {
    first_foreign.push_back(foreign.size());
    const std::vector<double> &message = ghosts.messages().incoming(partner);
    for (std::size_t at = 0; at < message.size();)
      foreign.push_back(read_record<Ghost>(message, at));
  }
  refill(foreign_nodes, foreign.size(), no_node);
}

void ContactRounds::send_news() {
  NeighbourExchange &messages = ghosts.messages();
  messages.clear_outgoing();
  for (std::size_t partner = 0; partner < ghosts.n_partners() && !changed.empty(); ++partner) {
    const std::vector<GhostExchange::Export> &exports = ghosts.exports(partner);
    for (std::size_t ghost = 0; ghost < exports.size(); ++ghost) {
      const Node node = parcel_nodes[exports[ghost].parcel];
      if (node == no_node || !progress[node].has_news)
        continue;
      const std::vector<Leg> &legs = network.path(node).legs;
      write_record(GhostNews{ghost, legs.size(), progress[node].slack}, messages.outgoing(partner));
      for (const Leg &leg : legs)
        write_record(leg, messages.outgoing(partner));
    }
  }
  messages.start();
}

void ContactRounds::receive_news() {
  ghosts.messages().finish();
  wider_foreign.clear();
  for (std::size_t partner = 0; partner < ghosts.n_partners(); ++partner) {
    const std::vector<double> &message = ghosts.messages().incoming(partner);
    for (std::size_t at = 0; at < message.size();) {
      const auto news = read_record<GhostNews>(message, at);
      const std::size_t ghost = first_foreign[partner] + news.ghost;
      const Node node = node_of_ghost(ghost);
      std::vector<Leg> &legs = network.path(node).planned;
      legs.resize(news.n_legs);
      for (Leg &leg : legs)
        leg = read_record<Leg>(message, at);
      network.replan(node);
      if (std::exchange(progress[node].slack, news.slack) < news.slack)
        wider_foreign.push_back(ghost);
    }
  }
}

void ContactRounds::search_wider_paths(bool is_first_round, PairSink &pairs) {
  const auto slack_of = [this](Node node) { return node == no_node ? 0 : progress[node].slack; };
  const auto add_parcel = [&](std::uint32_t parcel, std::uint32_t image, std::size_t number) {
    const double radius =
        contact_diameter(parcels[columns::diameter][parcel], parcels[columns::weight][parcel]) / 2;
    search.add(sweep(straight_leg(parcel), radius + slack_of(parcel_nodes[parcel]), image),
               static_cast<std::uint32_t>(number));
  };
  const std::vector<GhostExchange::Export> &images = ghosts.own_images();
  for (std::size_t i = 0; i < images.size(); ++i)
    if (const Node node = parcel_nodes[images[i].parcel];
        is_first_round || (node != no_node && progress[node].is_wider))
      add_parcel(images[i].parcel, images[i].image, parcels.size() + i);
  for (std::size_t i = 0; i < (is_first_round ? foreign.size() : wider_foreign.size()); ++i) {
    const std::size_t index = is_first_round ? i : wider_foreign[i];
    const Ghost &ghost = foreign[index];
    search.add(sweep(ghost.straight, ghost.sphere.contact_radius + slack_of(foreign_nodes[index]),
                     static_cast<std::uint32_t>(ghost.image)),
               static_cast<std::uint32_t>(parcels.size() + images.size() + index));
  }
  search.find_pairs_of_guests(false, pairs);

  for (const Node node : changed) {
    if (progress[node].is_wider)
      add_parcel(network.path(node).parcel, 0, network.path(node).parcel);
    progress[node].is_wider = progress[node].has_news = false;
  }
  changed.clear();
  search.find_pairs_of_guests(true, pairs);
}

void ContactRounds::link(std::span<const SpherePair> pairs) {
  const std::vector<GhostExchange::Export> &images = ghosts.own_images();
  for (const SpherePair &pair : pairs) {
    const std::size_t parcel = std::min(pair.first, pair.second), other = std::max(pair.first, pair.second);
    if (parcel >= parcels.size())
      continue;
    if (other >= parcels.size() + images.size()) {
      const std::size_t ghost = other - parcels.size() - images.size();
      if (foreign[ghost].sphere.id != parcels.id(parcel))
        network.link(node_of_parcel(parcel), node_of_ghost(ghost),
                     static_cast<std::uint32_t>(foreign[ghost].image));
      continue;
    }
    const GhostExchange::Export own = other < parcels.size()
                                          ? GhostExchange::Export{static_cast<std::uint32_t>(other), 0}
                                          : images[other - parcels.size()];
    if (own.parcel != parcel)
      network.link(node_of_parcel(parcel), node_of_parcel(own.parcel), own.image);
  }
  constexpr std::size_t most_links_per_sphere = 200, spare_links = 2'000'000;
  if (network.n_links() > most_links_per_sphere * parcels.size() + spare_links)
    throw RunError(fmt::format("In a step of {:.3g} s each hard sphere could meet hundreds of others. Set a "
                               "shorter Time/Time step, or Collisions/Model = dsmc.",
                               step));
}

} // namespace khamsin::internal
