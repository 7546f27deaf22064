#pragma once

#include <khamsin/internal/base/basis.h>

#include <string>

namespace khamsin::internal {

struct PointField {
  std::string name;
  unsigned n_components = 1; ///< 1, 3 or 9
};

/// What all pieces of a VTK series share: curved lines, quadrilaterals or hexahedra, with fields at their
/// (order + 1)^dim evenly spaced points. A line is written as the straight segments between its points.
struct LagrangeLayout {
  unsigned dim;
  unsigned order;
  std::vector<PointField> fields;

  unsigned points_per_cell() const { return power(order + 1, dim); }
  unsigned values_per_point() const; ///< the fields' components, then x, y and z
  /// The reference coordinates of the points along an axis.
  std::vector<double> grid() const;
};

/// The text of a .vtu file. `values` runs through cells, their points with the first axis fastest, and
/// values_per_point().
std::string vtu_piece_text(const LagrangeLayout &layout, std::span<const float> values);

/// The text of the .pvtu file that joins pieces.
std::string vtu_record_text(const LagrangeLayout &layout, const std::vector<std::string> &pieces);

} // namespace khamsin::internal
