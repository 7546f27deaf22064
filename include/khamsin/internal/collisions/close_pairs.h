#pragma once

#include <khamsin/internal/collisions/ghost_exchange.h>
#include <khamsin/internal/collisions/neighbour_search.h>

namespace khamsin::internal {

/// Finds the pairs of resting spheres that overlap, across ranks and periodic faces.
class ClosePairs {
public:
  struct Sphere {
    Vector3 centre;
    double radius;
    double tag; ///< the caller's
  };
  static constexpr std::uint32_t no_parcel = ~std::uint32_t{0};

  /// Collective.
  explicit ClosePairs(const Mesh &mesh) : mesh(mesh), exchange(mesh), search(mesh) {}

  /// The caller fills this with a sphere around each parcel of the store; find() appends the ghosts.
  std::vector<Sphere> spheres;

  /// Reports the pairs, as indices into `spheres`, that have a parcel of this rank as their second. `reach`,
  /// the same on all ranks, bounds the diameters. Collective. False if it spans too many periods.
  [[nodiscard]] bool find(const ParticleStore &parcels, double reach, PairSink &pairs);

  /// The parcel of this rank that a sphere shows, if the pair is not reported the other way round too; else
  /// no_parcel.
  std::uint32_t parcel_of(std::uint32_t sphere) const { return origins[sphere].parcel; }
  /// Takes a vector at a sphere to that parcel.
  Vector3 turn_back(std::uint32_t sphere, const Vector3 &vector) const {
    const std::uint32_t image = origins[sphere].image;
    return image == 0 ? vector : exchange.image(exchange.image(image).inverse).map.linear * vector;
  }

private:
  void add_ghosts();
  Sphere image_of(const GhostExchange::Export &item) const;

  const Mesh &mesh;
  GhostExchange exchange;
  NeighbourSearch search;
  std::vector<GhostExchange::Export> origins;
};

} // namespace khamsin::internal
