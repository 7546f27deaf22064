#pragma once

#include <khamsin/internal/mesh/point_location.h>

namespace khamsin::internal {

/// A whole boundary, on every rank, cut into small patches: for integrating a flux over it, and for choosing
/// points in proportion to that flux, without communication.
class BoundaryPatches {
public:
  struct Point {
    Vector3 position;
    Vector3 inward_normal;
    double area; ///< the quadrature weight, depth included
  };

  /// Faces are divided until there are at least `least_patches`. Collective.
  BoundaryPatches(const Mesh &mesh, unsigned boundary, unsigned least_patches);

  bool has_owned_faces() const;
  const std::vector<Point> &quadrature_points() const { return points; }

  /// Takes a flux, nowhere negative, at the quadrature points; returns its integral.
  double distribute(const std::vector<double> &flux);

  struct Choice {
    Location location;
    Point point;
    std::size_t patch;
  };
  /// Takes two shares between 0 and 1 to a point, so that evenly spread shares give points distributed as
  /// the flux, which is taken to be linear on a patch. Nothing if another rank owns the point.
  std::optional<Choice> choose(double first_share, double second_share) const;
  /// The quadrature point with the largest flux on the patch of an earlier choice.
  Choice strongest_beside(const Choice &choice) const;

private:
  using FaceCoordinates = std::array<double, 2>;
  struct Patch {
    CellIndex cell; ///< no_cell if not owned
    unsigned face;
    FaceCoordinates centre;
    FaceCoordinates slope{}; ///< the flux varies as 1 + slope s, for s from -1 to 1
    unsigned strongest_point = 0;
  };
  Vector3 reference_point(const Patch &patch, const FaceCoordinates &on_patch) const;
  Choice choice_at(std::size_t patch, const FaceCoordinates &on_patch) const;
  void add_face(CellId cell, unsigned face);

  const Mesh &mesh;
  unsigned divisions = 1;                   ///< of a face along each of its axes
  std::vector<FaceCoordinates> rule_points; ///< on a patch
  std::vector<double> rule_weights;
  std::vector<Patch> patches;
  std::vector<Point> points;
  std::vector<double> flux_up_to_patch;
};

} // namespace khamsin::internal
