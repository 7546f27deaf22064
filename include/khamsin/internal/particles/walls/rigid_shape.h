#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/base/vector3.h>

#include <memory>
#include <string>

namespace khamsin::internal {

class Section;

/// A rectangular prism, perhaps with its corners cut off, in its principal axes. The unit of length is the
/// diameter of the sphere of equal volume.
class RigidShape {
public:
  /// Only the ratios of `edges` count. A plane removes the share `cut` of each edge at each corner.
  RigidShape(const Vector3 &edges, double cut);

  /// A vertex in each lane.
  const std::vector<Vector3Of<Simd>> &vertex_batches() const { return batches; }
  Vector3 vertex(std::size_t batch, unsigned lane) const {
    const Vector3Of<Simd> &vertices = batches[batch];
    return {lanes(&vertices[0])[lane], lanes(&vertices[1])[lane], lanes(&vertices[2])[lane]};
  }
  /// The distance of the furthest vertex from the centre.
  double reach() const { return largest_radius; }
  /// The principal moments of inertia over the mass.
  const Vector3 &inertia() const { return moments; }

private:
  std::vector<Vector3Of<Simd>> batches;
  double largest_radius = 0;
  Vector3 moments{};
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
