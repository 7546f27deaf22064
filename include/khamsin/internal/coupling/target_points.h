#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/mesh/geometry/cell_geometry.h>

namespace khamsin::internal {

/// A cell's Gauss points in its own frame, (x - centre) in units of CellGeometry::axes, which all affine
/// cells share. SIMD lanes run along the first axis; a line too long for one batch is cut into segments.
class TargetPoints {
public:
  struct Line {
    Vector3Of<Simd> points; ///< spare lanes repeat the last
    Simd weights;           ///< with the Jacobian determinant in the frame; zero in spare lanes
    Vector3 lower;          ///< the points' bounding box, but for the first coordinate
    Vector3 upper;
  };

  TargetPoints(unsigned dim, unsigned n_points);

  void set_cell(const CellGeometry &geometry);

  unsigned dim() const { return dimension; }
  const Quadrature &rule() const { return line_rule; }
  unsigned n_segments() const { return static_cast<unsigned>(n_batches_for(lines_per_plane())); }
  unsigned n_planes() const { return dimension == 3 ? lines_per_plane() : 1; }
  unsigned lines_per_plane() const { return static_cast<unsigned>(line_rule.points.size()); }
  /// By segment, then plane, then line.
  const std::vector<Line> &lines() const { return is_affine ? affine_lines : curved_lines; }

private:
  /// A polynomial's value and derivatives on a line.
  struct Jet {
    Vector3Of<Simd> value;
    Vector3Of<Simd> slopes[3];
  };
  void map_segment(const CellGeometry &geometry, unsigned segment);

  unsigned dimension;
  Quadrature line_rule;
  bool is_affine = true;
  std::vector<Line> affine_lines;
  std::vector<Line> curved_lines;
  std::vector<Jet> line_terms;
  std::vector<Jet> plane_terms;
};

} // namespace khamsin::internal
