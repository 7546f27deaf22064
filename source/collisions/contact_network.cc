#include <khamsin/internal/collisions/contact_network.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr Moment before_the_step{-1};
constexpr Moment after_the_step{std::numeric_limits<double>::infinity()};

const Moment &end_of_leg(const std::vector<Leg> &legs, std::size_t leg) {
  return leg + 1 < legs.size() ? legs[leg + 1].start : after_the_step;
}

std::uint32_t leg_after(const std::vector<Leg> &legs, const Moment &moment) {
  auto leg = static_cast<std::uint32_t>(legs.size() - 1);
  while (leg > 0 && moment < legs[leg].start)
    --leg;
  return leg;
}

/// Inelastic collapse is an endless run of ever quicker contacts. It ends if those are elastic.
bool is_collapsing(const Leg &first, const Leg &second, double time, double step) {
  constexpr unsigned free_contacts = 10;
  return std::min(first.n_contacts, second.n_contacts) >= free_contacts &&
         time - std::max(first.start.time, second.start.time) < 0.01 * step;
}

/// The fastest approach that other forces may have caused within a step.
double pressing_speed(const Leg &first, const Leg &second, double step) {
  const Vector3 drift = first.velocity - second.velocity;
  Vector3 push = first.acceleration - second.acceleration;
  if (dot(push, drift) < 0) // such as drag, which only slows the pair
    push -= (dot(push, drift) / dot(drift, drift)) * drift;
  // In a pile, the push comes through other contacts.
  return std::max({2 * step * norm(push), first.pressing, second.pressing});
}

} // namespace

void ContactNetwork::clear(double new_step) {
  step = new_step;
  n_nodes = 0;
  links.clear();
  stale.clear();
  queue.clear();
}

ContactNetwork::Node ContactNetwork::add_node() {
  if (n_nodes == nodes.size())
    nodes.emplace_back();
  Entry &entry = nodes[n_nodes];
  entry.first_link = no_link;
  entry.version = 0;
  entry.is_stale = false;
  return static_cast<Node>(n_nodes++);
}

void ContactNetwork::replan(Node node) {
  reset(node);
  if (nodes[node].first_link != no_link)
    mark_stale(node);
}

void ContactNetwork::reset(Node node) {
  SpherePath &own = nodes[node].path;
  own.legs = own.planned;
  own.kicks.clear();
  own.has_met_boundary = own.planned.size() > 1;
}

void ContactNetwork::mark_stale(Node node) {
  if (!std::exchange(nodes[node].is_stale, true))
    stale.push_back(node);
}

void ContactNetwork::link(Node first, Node second, std::uint32_t image) {
  if (path(second).sphere.id < path(first).sphere.id) {
    std::swap(first, second);
    image = ghosts.image(image).inverse;
  }
  for (std::uint32_t known = nodes[first].first_link; known != no_link; known = links[known].next_of(first))
    if (links[known].nodes[1] == second && links[known].image == image)
      return;
  const auto index = static_cast<std::uint32_t>(links.size());
  links.push_back({{first, second}, {nodes[first].first_link, nodes[second].first_link}, image});
  nodes[first].first_link = nodes[second].first_link = index;
  if (!nodes[first].is_stale && !nodes[second].is_stale && predict(index, before_the_step))
    mark_stale(first);
}

const std::vector<ContactNetwork::Node> &ContactNetwork::run() {
  for (std::size_t visited = 0; visited < stale.size();) { // it grows
    const Node node = stale[visited++];
    reset(node);
    for (std::uint32_t link = nodes[node].first_link; link != no_link; link = links[link].next_of(node))
      mark_stale(links[link].nodes[0] + links[link].nodes[1] - node);
  }
  for (const Node node : stale) {
    nodes[node].is_stale = false;
    for (std::uint32_t link = nodes[node].first_link; link != no_link; link = links[link].next_of(node))
      if (links[link].nodes[0] == node)
        schedule(link, before_the_step);
  }
  while (!queue.empty()) {
    std::pop_heap(queue.begin(), queue.end());
    const Event event = queue.back();
    queue.pop_back();
    const Link &link = links[event.link];
    if (event.versions[0] == nodes[link.nodes[0]].version &&
        event.versions[1] == nodes[link.nodes[1]].version)
      resolve(event);
  }
  last_run.swap(stale);
  stale.clear();
  return last_run;
}

Leg ContactNetwork::second_leg(const Link &link, std::uint32_t leg) const {
  const Leg &own = nodes[link.nodes[1]].path.legs[leg];
  return link.image == 0 ? own : own.mapped(ghosts.image(link.image).map);
}

bool ContactNetwork::is_wall_between(const Link &link, const Vector3 &first, const Vector3 &second) const {
  const auto off_the_wall = [](const Vector3 &centre, const Vector3 &home) {
    return centre + 1e-8 * (home - centre);
  };
  return thin_walls.separates(
      off_the_wall(first, nodes[link.nodes[0]].path.sphere.home),
      off_the_wall(second, ghosts.image(link.image).map(nodes[link.nodes[1]].path.sphere.home)));
}

// One copy of the arithmetic, however it is called: a fused multiply-add more or less changes the last bit.
[[gnu::noinline]] std::optional<ContactNetwork::Event> ContactNetwork::predict(std::uint32_t link,
                                                                               const Moment &from) const {
  const Entry &first = nodes[links[link].nodes[0]], &second = nodes[links[link].nodes[1]];
  const HardSphere &a = first.path.sphere, &b = second.path.sphere;
  std::uint32_t i = leg_after(first.path.legs, from), j = leg_after(second.path.legs, from);
  while (true) {
    const Leg &own = first.path.legs[i], other = second_leg(links[link], j);
    if (own.is_absent != 0 || other.is_absent != 0)
      return std::nullopt;
    const Moment &own_end = end_of_leg(first.path.legs, i), &other_end = end_of_leg(second.path.legs, j);
    if (const std::optional<double> time =
            first_touch(own, other, a.contact_radius + b.contact_radius, step)) {
      const Moment moment{*time, std::max(own.start.depth_after(*time), other.start.depth_after(*time)), a.id,
                          b.id, links[link].image};
      // The leg of another rank's sphere may end with this very contact.
      if (moment <= own_end && moment <= other_end &&
          !(has_thin_walls() &&
            is_wall_between(links[link], own.position_at(*time), other.position_at(*time))))
        return Event{moment, link, {i, j}, {first.version, second.version}};
    }
    if (own_end == after_the_step && other_end == after_the_step)
      return std::nullopt;
    ++(own_end < other_end ? i : j);
  }
}

void ContactNetwork::schedule(std::uint32_t link, const Moment &from) {
  if (const std::optional<Event> event = predict(link, from)) {
    queue.push_back(*event);
    std::push_heap(queue.begin(), queue.end());
  }
}

[[gnu::noinline]] void ContactNetwork::resolve(const Event &event) {
  const Link &link = links[event.link];
  const double time = event.moment.time;
  const HardSphere &a = path(link.nodes[0]).sphere, &b = path(link.nodes[1]).sphere;
  const Leg first = path(link.nodes[0]).legs[event.legs[0]], second = second_leg(link, event.legs[1]);

  // Masses in the ratio of the parcels' conserve momentum although the weights differ a little.
  const auto partner = [weight = 0.5 * (a.weight + b.weight)](const HardSphere &sphere, const Leg &leg) {
    return ContactPartner{sphere.mass / weight, sphere.diameter, leg.temperature,
                          leg.velocity,         leg.spin,        leg.acceleration};
  };
  const Vector3 gap = second.position_at(time) - first.position_at(time);
  ParticleContact contact{partner(a, first), partner(b, second), gap / norm(gap), step, false};
  const double pressing = pressing_speed(first, second, step);
  contact.is_lasting = pressing > 0 && contact.approach_speed() <= pressing;

  const ContactImpulse result =
      is_collapsing(first, second, time, step)
          ? ContactImpulse{(-2 * contact.reduced_mass() * contact.approach_speed()) * contact.normal}
          : model.collide(contact);
  ContactOutcome outcome = apply_impulse(contact, result, model.changes_spin());
  if (link.image != 0) {
    const Matrix3 back = transpose(ghosts.image(link.image).map.linear);
    outcome.second.velocity = back * outcome.second.velocity;
    outcome.second.spin = back * outcome.second.spin;
  }

  for (unsigned side = 0; side < 2; ++side) {
    const Leg &leg = path(link.nodes[side]).legs[event.legs[side]];
    deflect(link.nodes[side], event.moment,
            {event.legs[side], time, norm(leg.velocity) * (time - leg.start.time),
             side == 0 ? outcome.first : outcome.second, side == 0 && !contact.is_lasting},
            contact.is_lasting ? pressing : 0);
  }
  for (const Node node : link.nodes)
    if (path(node).is_own())
      for (std::uint32_t next = nodes[node].first_link; next != no_link; next = links[next].next_of(node))
        schedule(next, event.moment);
}

void ContactNetwork::deflect(Node node, const Moment &moment, const Kick &kick, double pressing) {
  SpherePath &own = path(node);
  if (!own.is_own() && end_of_leg(own.legs, kick.leg) == moment)
    return;
  ++nodes[node].version;
  own.legs.resize(kick.leg + 1);
  Leg leg = own.legs.back();
  leg.position = leg.position_at(moment.time);
  leg.start = moment;
  if (!own.is_own()) { // its rank does not know of this contact yet, so the rest of its path is void
    leg.is_absent = 1;
    own.legs.push_back(leg);
    return;
  }
  leg.velocity += kick.jump.velocity;
  leg.spin += kick.jump.spin;
  leg.temperature = parcels.material(own.parcel).heated(leg.temperature, kick.jump.heat());
  leg.pressing = pressing;
  leg.is_absent = ++leg.n_contacts == most_contacts ? 1 : 0;
  own.legs.push_back(leg);
  own.kicks.push_back(kick);
  if (own.is_near_boundary)
    flight.plan(own, step);
}

} // namespace khamsin::internal
