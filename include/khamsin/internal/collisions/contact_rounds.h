#pragma once

#include <khamsin/internal/collisions/contact_network.h>
#include <khamsin/internal/collisions/neighbour_search.h>

#include <exception>

namespace khamsin::internal {

/// Finds all contacts of a step, in rounds. A sphere is searched for along its straight path, widened by a
/// slack that covers the legs it has so far. A round links the pairs that this brings in reach, runs the
/// network, and tells other ranks the paths that have changed. Each round settles at least the earliest
/// event that was wrong, so the rounds end, and with the contacts that a single event queue would find.
class ContactRounds {
public:
  ContactRounds(const Mesh &mesh, const ParticleStore &parcels, GhostExchange &ghosts, SphereTracker &flight,
                ContactNetwork &network)
      : mesh(mesh), parcels(parcels), ghosts(ghosts), flight(flight), network(network), search(mesh) {}

  /// Fills the network. Returns twice the farthest that a sphere gets from its start, on any rank; if that is
  /// beyond the ghosts' `reach`, the network is void. Collective;
  /// an error is thrown on all ranks.
  double find(double new_step, double reach);

  std::uint64_t n_pairs_tested() const { return search.n_tested(); }

private:
  using Node = ContactNetwork::Node;
  static constexpr Node no_node = SpherePath::none;

  /// Another rank's sphere, or the periodic image of one of this rank's.
  struct Ghost {
    HardSphere sphere;
    Leg straight;
    std::uint64_t image;
  };
  /// In the search, the parcels come first, then the images of this rank's, then the other ghosts.
  struct Progress {
    double slack = 0;
    std::uint64_t fingerprint = 0; ///< of the legs that the other ranks know
    bool has_news = false;
    bool is_wider = false;
  };

  HardSphere sphere_of(std::size_t parcel) const;
  Leg straight_leg(std::size_t parcel) const;
  SweptSphere sweep(const Leg &straight, double radius, std::uint32_t image = 0) const;
  Node node_of_parcel(std::size_t parcel);
  Node node_of_ghost(std::size_t ghost);
  Node add_node(const HardSphere &sphere, const Leg &straight, std::uint32_t parcel);

  void search_straight_paths(PairSink &pairs);
  void send_ghosts();
  void receive_ghosts();
  void plan_rebounds();
  void note_changes(Node node);
  void send_news();
  void receive_news();
  void search_wider_paths(bool is_first_round, PairSink &pairs);
  void link(std::span<const SpherePair> pairs);
  template <typename Work>
  void keeping_errors(const Work &work);

  const Mesh &mesh;
  const ParticleStore &parcels;
  GhostExchange &ghosts;
  SphereTracker &flight;
  ContactNetwork &network;
  NeighbourSearch search;
  double step = 0;

  std::vector<Node> parcel_nodes;
  std::vector<Ghost> foreign;
  std::vector<Node> foreign_nodes;
  std::vector<std::size_t> first_foreign; ///< by partner
  std::vector<Progress> progress;         ///< by node
  std::vector<Node> changed;              ///< since the last round
  std::vector<std::size_t> wider_foreign;
  double needed_reach = 0;
  std::exception_ptr error;
};

} // namespace khamsin::internal
