#pragma once

#include <khamsin/internal/collisions/ghost_exchange.h>
#include <khamsin/internal/collisions/sphere_tracker.h>
#include <khamsin/internal/mesh/geometry/thin_wall_index.h>

namespace khamsin::internal {

/// The spheres that may meet in a step, the links between them, and their contacts in time order. Other
/// ranks' spheres follow their planned paths. Only the connected parts that have changed are run again.
class ContactNetwork {
public:
  using Node = std::uint32_t;
  /// A sphere with so many contacts in one step passes through others for the rest of it.
  static constexpr unsigned most_contacts = 250;

  ContactNetwork(const Mesh &mesh, const ContactLaw &model, const ParticleStore &parcels,
                 const GhostExchange &ghosts, SphereTracker &flight)
      : thin_walls(mesh.topology()), model(model), parcels(parcels), ghosts(ghosts), flight(flight) {}

  bool has_thin_walls() const { return !thin_walls.empty(); }

  /// Forgets all nodes, and keeps their memory.
  void clear(double new_step);
  /// The caller fills in the path, and then calls replan().
  Node add_node();
  std::size_t size() const { return n_nodes; }
  std::size_t n_links() const { return links.size(); }
  SpherePath &path(Node node) { return nodes[node].path; }
  /// Due when `planned` has been set.
  void replan(Node node);
  /// `image` takes the second sphere to the first. A link that exists is not added again.
  void link(Node first, Node second, std::uint32_t image);

  /// Brings all legs and kicks up to date. Returns the nodes that were run.
  const std::vector<Node> &run();

private:
  static constexpr std::uint32_t no_link = ~std::uint32_t{0};
  struct Entry {
    SpherePath path;
    std::uint32_t first_link;
    std::uint32_t version; ///< of its legs
    bool is_stale;
  };
  /// The contact is worked out in the frame of the sphere of lower id, which comes first, so that two ranks
  /// agree on it to the last bit.
  struct Link {
    Node nodes[2];
    std::uint32_t next[2];
    std::uint32_t image;

    std::uint32_t next_of(Node node) const { return next[nodes[0] == node ? 0 : 1]; }
  };
  struct Event {
    Moment moment;
    std::uint32_t link;
    std::uint32_t legs[2];
    std::uint32_t versions[2];

    bool operator<(const Event &other) const { return other.moment < moment; }
  };

  void mark_stale(Node node);
  void reset(Node node);
  Leg second_leg(const Link &link, std::uint32_t leg) const;
  /// `first` and `second` are the centres, in the first sphere's frame.
  bool is_wall_between(const Link &link, const Vector3 &first, const Vector3 &second) const;
  /// The link's first contact on the legs that last beyond `from`.
  std::optional<Event> predict(std::uint32_t link, const Moment &from) const;
  void schedule(std::uint32_t link, const Moment &from);
  void resolve(const Event &event);
  void deflect(Node node, const Moment &moment, const Kick &kick, double pressing);

  ThinWallIndex thin_walls;
  const ContactLaw &model;
  const ParticleStore &parcels;
  const GhostExchange &ghosts;
  SphereTracker &flight;
  double step = 0;
  std::vector<Entry> nodes;
  std::size_t n_nodes = 0;
  std::vector<Link> links;
  std::vector<Node> stale;
  std::vector<Node> last_run;
  std::vector<Event> queue; ///< a heap
};

} // namespace khamsin::internal
