#pragma once

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/mesh/geometry/point_location.h>
#include <khamsin/internal/particles/seeding/aligned_box.h>

namespace khamsin::internal {

/// A point of the mesh, in space and in its cell.
struct Site {
  Vector3 position;
  Location location;
};

/// The part of the mesh within a box, cell by cell. No result depends on the partition.
class CloudRegion {
public:
  /// An owned cell's part of the region.
  struct Share {
    /// Points of a cut cell are drawn from the smaller of the cell and `bounds`, and kept if in the other.
    enum class Kind { whole, cut_in_cell, cut_in_bounds };
    CellIndex cell;
    Kind kind;
    AlignedBox bounds;
    double volume; ///< the area in 2D
  };

  /// The corners may be infinite. Collective.
  CloudRegion(const Mesh &mesh, const AlignedBox &corners);

  const Mesh &mesh;

  /// The corners, cut down to the mesh's extent.
  const AlignedBox &box() const { return clipped_box; }
  /// Distances below this are round-off.
  double tolerance() const { return round_off; }
  /// In the order of the owned cells.
  const std::vector<Share> &shares() const { return own_shares; }
  bool has_share_in(CellIndex cell) const { return cell_has_share[cell]; }
  /// On all ranks; the area in 2D. Exact unless the box cuts both curved or slanting cells and the mesh's
  /// boundary: those cells are integrated by sampling.
  double volume() const { return total_volume; }

  /// The mean over the region of a field that is not negative. Collective.
  double mean(const std::function<double(const Vector3 &)> &field) const;

  /// Draws points uniformly from one share.
  class Sampler {
  public:
    Sampler(const CloudRegion &region, const Share &share);
    Site draw(RandomStream &random) const;

  private:
    const CloudRegion &region;
    const Share &share;
    double largest_stretch = 0; ///< zero if the stretch is uniform
  };

private:
  struct Candidate {
    Site site;
    double stretch; ///< proportional to the volume in space per volume of the unit cube
    bool is_inside;
  };
  /// Takes a point of the unit cube to the cell or bounds that the share's points are drawn from.
  Candidate candidate(const Share &share, const Vector3 &unit_point) const;
  /// Calls visit(candidate, weight) at the points of a quadrature rule for the unit cube.
  template <typename Visitor>
  void for_each_quadrature_point(const Share &share, const Visitor &visit) const;
  void find_shares();
  void measure_cut_shares();
  double sum_of_shares() const;
  bool is_crossed_by_boundary() const;

  AlignedBox clipped_box;
  double coordinate_tolerance;
  double round_off; ///< of the cells' bounds, which magnify that of the coordinates
  std::vector<Share> own_shares;
  std::vector<bool> cell_has_share;
  unsigned samples_per_cut_cell = 0;
  double total_volume = 0;
};

/// For messages: "reaches from (0, 0) to (2, 1)". Collective.
std::string describe_extent(const Mesh &mesh);
/// The shortest side of the box around the mesh. Collective.
double width_of_mesh(const Mesh &mesh);

} // namespace khamsin::internal
