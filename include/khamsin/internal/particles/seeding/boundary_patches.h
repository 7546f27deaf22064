#pragma once

#include <khamsin/internal/particles/seeding/aligned_box.h>
#include <khamsin/internal/particles/seeding/base_faces.h>
#include <khamsin/internal/particles/seeding/flux_refinement.h>

#include <optional>

namespace khamsin::internal {

/// A whole boundary, on every rank, cut into small patches: for integrating a flux over it, and for choosing
/// points in proportion to that flux, without communication. The patches lie on the base faces, so
/// adaptation moves none of them.
class BoundaryPatches {
public:
  struct Point {
    Vector3 position;
    Vector3 inward_normal;
    double area; ///< the quadrature weight, depth included

    /// Zero for a velocity along the boundary to round-off.
    double speed_into_domain(const Vector3 &velocity) const {
      const double speed = dot(velocity, inward_normal);
      return std::abs(speed) < 1e-9 * norm(velocity) ? 0. : speed;
    }
  };

  /// Faces are divided until there are at least `least_patches`. Collective.
  BoundaryPatches(const Mesh &mesh, unsigned boundary, unsigned least_patches);

  /// To another mesh of the same forest. The earlier one need not exist any more.
  void move_to(const Mesh &new_mesh);

  bool has_owned_faces() const;
  /// A box around the whole boundary.
  AlignedBox extent() const;
  const std::vector<Point> &quadrature_points() const { return points; }

  /// What a flux can be, over some span of time.
  class Probe {
  public:
    virtual ~Probe() = default;
    virtual Interval at(const Point &point) const = 0;
    /// Nothing if it can only be sampled.
    virtual std::optional<Interval> within(const AlignedBox &box) const = 0;
  };
  /// Starts again from the even patches, and splits those on which the flux is not smooth. Returns whether
  /// that resolves it.
  bool refine(const Probe &probe, RefinementLimits limits);

  struct Region {
    AlignedBox box;
    double area;
  };
  /// A few boxes that cover the flux for which the patches were refined.
  void list_regions(const Probe &probe, std::vector<Region> &regions) const;

  /// Takes a flux, nowhere negative, at the quadrature points; returns its integral.
  double distribute(const std::vector<double> &flux);

  struct Choice {
    Vector3 reference; ///< in the base face's cell
    Point point;
    std::size_t patch;
  };
  /// Takes two shares between 0 and 1 to a point, so that evenly spread shares give points distributed as
  /// the flux, which is taken to be linear on a patch. Nothing if this rank owns no part of its base face.
  std::optional<Choice> choose(double first_share, double second_share) const;
  /// The quadrature point with the largest flux on the patch of an earlier choice.
  Choice strongest_beside(const Choice &choice) const;
  /// Nothing if another rank owns the point.
  std::optional<Location> locate(const Choice &choice) const;

private:
  using FaceCoordinates = std::array<double, 2>;
  struct Patch {
    std::size_t base_face;
    FaceCoordinates centre;
    FaceCoordinates divisions; ///< the face's width over the patch's
    AlignedBox box{};
    double area = 0;
    FluxEstimate estimate{};
    FaceCoordinates slope{}; ///< the flux varies as 1 + slope s, for s from -1 to 1
    unsigned strongest_point = 0;
  };
  Vector3 reference_point(const Patch &patch, const FaceCoordinates &on_patch) const;
  Choice choice_at(std::size_t patch, const FaceCoordinates &on_patch) const;
  void add_face(std::size_t base_face, unsigned divisions);
  void place_points(const Patch &patch, std::span<Point> own) const;
  void place_all_points();
  /// Of the part that reaches so far from the patch's centre, 1 being its edge.
  AlignedBox bounds_of(const Patch &patch, const FaceCoordinates &reach) const;
  void assess(Patch &patch, std::span<const Point> at, const Probe &probe) const;
  void split(const Patch &patch, const Probe &probe, std::vector<Patch> &parts) const;

  const Mesh *mesh;
  unsigned dim;
  unsigned boundary;
  std::vector<BaseFace> faces;
  std::vector<bool> is_held;                ///< by face: whether this rank owns a part of it
  std::vector<FaceCoordinates> rule_points; ///< on a patch
  std::vector<double> rule_weights;
  std::vector<Patch> even_patches, patches, spare_patches;
  std::vector<Point> points;
  std::vector<double> flux_up_to_patch;
};

} // namespace khamsin::internal
