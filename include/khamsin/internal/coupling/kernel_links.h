#pragma once

#include <khamsin/internal/coupling/cell_rows.h>
#include <khamsin/internal/coupling/symmetry_planes.h>
#include <khamsin/internal/mesh/geometry/thin_wall_index.h>

namespace khamsin::internal {

/// A box around a target cell's Gauss points, in a host's frame.
struct TargetBox {
  std::array<float, 3> lower, upper;
};

/// Which cells the kernels of an added host may reach: those that touch it, once for each periodic or mirror
/// image. A sweep visits these targets in the halo first, and then the owned ones.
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
    TargetBox box;
  };

  KernelLinks(const Mesh &mesh, unsigned n_quadrature_points);

  /// For an owned cell; `around` is by vertex.
  void add_host(CellIndex host, std::span<const VertexImages> around);

  const Mesh &mesh() const { return cells; }
  /// In an order that does not depend on the partition.
  std::span<const Outgoing> from(CellIndex host) const { return outgoing[host]; }
  /// By host, whenever these were added, so that sums do not depend on the past.
  std::span<const Incoming> to(CellIndex target) const { return incoming[target].first(n_incoming[target]); }
  /// Takes the host's points to the target's. Number 0 is the identity.
  const Isometry &transform(std::uint32_t number) const { return transforms[number]; }

  TargetBox box(CellIndex host, const Outgoing &link) const;
  /// In the frame in which x is at centre + to_frame * (x - target.centre()).
  TargetBox box(const CellGeometry &target, const Matrix3 &to_frame, const Vector3 &centre) const;

private:
  std::uint32_t number_of(const Isometry &transform, std::size_t first_of_host);
  bool is_followed_by_pause(CellIndex host, CellIndex target) const;
  void add_incoming(CellIndex target, const Incoming &link);

  const Mesh &cells;
  ThinWallIndex walls;
  double outermost_point; ///< of the Gauss rule
  std::vector<Isometry> transforms{Isometry{}};
  CellRows<Outgoing> outgoing;
  CellRows<Incoming> incoming; ///< with room to spare
  std::vector<std::uint32_t> n_incoming;
  std::vector<Outgoing> of_host;
};

} // namespace khamsin::internal
