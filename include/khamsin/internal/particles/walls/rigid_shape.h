#pragma once

#include <khamsin/internal/base/vector3.h>
#include <khamsin/plugin/walls.h>

#include <memory>
#include <string>

namespace khamsin::internal {

class Section;

/// A rectangular prism, perhaps with its corners cut off.
class RigidShape : public plugin::ParticleShape {
public:
  /// Only the ratios of `edges` count. A plane removes the share `cut` of each edge at each corner.
  RigidShape(const Vector3 &edges, double cut);
};

struct ShapeSettings {
  static std::vector<std::string> names() { return {"sphere", "prism", "cut prism"}; }
  static constexpr double largest_ratio = 20, largest_cut = 0.5;

  std::string name;
  std::vector<double> edge_ratios; ///< two, or none for the shape's default
  /// This reproduces the contact counts of Tsirkunov, Romanyuk and Panfilov (2019), who do not state it.
  double corner_cut = 0.31;
};

/// Reads the keys of a cloud or injector.
ShapeSettings read_shape_settings(const Section &section);

/// Null for a sphere.
std::shared_ptr<const RigidShape> make_shape(const ShapeSettings &settings);

} // namespace khamsin::internal
