#pragma once

#include <khamsin/internal/coupling/symmetry_planes.h>
#include <khamsin/internal/coupling/target_points.h>

#include <span>

namespace khamsin::internal {

class ThinWallIndex;

/// Which cells the kernels of an owned host cell may reach: those that share a vertex with it, once for each
/// periodic or mirror image. A sweep visits these targets in the halo first, and then the owned ones.
class KernelLinks {
public:
  struct Outgoing {
    CellIndex target;
    std::uint32_t transform;
  };
  struct Incoming {
    CellIndex host;
    std::uint32_t transform : 31;
    std::uint32_t precedes_pause : 1; ///< the sweep comes to the host's next target much later
    std::array<float, 3> lower;       ///< the box around the target's Gauss points, in the host's frame
    std::array<float, 3> upper;
  };

  KernelLinks(const SymmetryPlanes &planes, unsigned n_quadrature_points);

  const Mesh &mesh() const { return cells; }
  std::span<const Outgoing> from(CellIndex host) const {
    return {outgoing.data() + outgoing_begin[host], outgoing.data() + outgoing_begin[host + 1]};
  }
  std::span<const Incoming> to(CellIndex target) const {
    return {incoming.data() + incoming_begin[target], incoming.data() + incoming_begin[target + 1]};
  }
  /// Takes the host's points to the target's. Number 0 is the identity.
  const Isometry &transform(std::uint32_t number) const { return transforms[number]; }

private:
  using TransformNumbers = std::map<std::array<double, 12>, std::uint32_t>;
  void add_link(CellIndex target, const Isometry &transform, TransformNumbers &numbers);
  void add_host(const SymmetryPlanes &planes, const ThinWallIndex &walls, CellIndex host,
                TransformNumbers &numbers);
  bool is_followed_by_pause(CellIndex host, CellIndex target) const;
  void group_by_target();
  void bound_targets(unsigned n_quadrature_points);

  const Mesh &cells;
  std::vector<Isometry> transforms{Isometry{}};
  std::vector<Outgoing> outgoing;
  std::vector<std::size_t> outgoing_begin{0};
  std::vector<Incoming> incoming;
  std::vector<std::size_t> incoming_begin;
};

} // namespace khamsin::internal
