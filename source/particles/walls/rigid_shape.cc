#include <khamsin/internal/particles/walls/rigid_shape.h>

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/input/section.h>

#include <numbers>

namespace khamsin::internal {

RigidShape::RigidShape(const Vector3 &edges, double cut) {
  // The volume and second moments are those of the box less eight tetrahedra.
  const double cut_share = (4. / 3) * cut * cut * cut;
  const double volume = edges[0] * edges[1] * edges[2] * (1 - cut_share);
  const Vector3 corner = (0.5 * std::cbrt(std::numbers::pi / 6 / volume)) * edges;
  const double mean_square = (1. / 3 - cut_share * (1 - cut + 0.4 * cut * cut)) / (1 - cut_share);
  for (unsigned axis = 0; axis < 3; ++axis)
    inertia[axis] = mean_square * (dot(corner, corner) - corner[axis] * corner[axis]);

  constexpr unsigned n_corners = 8;
  static_assert(n_corners % simd_width == 0);
  const unsigned n_vertices = cut > 0 ? 3 * n_corners : n_corners;
  for (unsigned number = 0; number < n_vertices; ++number) {
    Vector3 point = corner;
    point[number / n_corners] *= 1 - 2 * cut;
    reach = std::max(reach, norm(point));
    for (unsigned axis = 0; axis < 3; ++axis)
      vertices[axis].push_back(((number >> axis) & 1U) == 0 ? point[axis] : -point[axis]);
  }
}

ShapeSettings read_shape_settings(const Section &section) {
  constexpr double largest_ratio = ShapeSettings::largest_ratio;
  ShapeSettings settings;
  settings.name =
      section.choice("Shape", "sphere", ShapeSettings::names(),
                     "Of the particles, as they rebound from a wall whose model is tsirkunov. Elsewhere they "
                     "are spheres of the same volume, whose diameter gives their size.");
  settings.edge_ratios =
      section.numbers("Edge ratios", {}, 2, 2, Range::between(1 / largest_ratio, largest_ratio),
                      "A prism's second and third edges over its first. By default 0.8, 0.8 for a prism and "
                      "0.6, 0.8 for a cut prism.");
  settings.corner_cut =
      section.effective_if(settings.name == "cut prism", "set 'Shape = cut prism'")
          .number("Corner cut", settings.corner_cut, Range::between(0, ShapeSettings::largest_cut),
                  "The share of each edge that a cut prism lacks at each corner.");
  if (settings.name == "sphere" && !settings.edge_ratios.empty())
    section.reject("Edge ratios", "A sphere has no edges. Remove this key, or set 'Shape = prism'.");
  return settings;
}

std::shared_ptr<const RigidShape> make_shape(const ShapeSettings &settings) {
  if (settings.name == "sphere")
    return nullptr;
  const bool is_cut = settings.name == "cut prism";
  const std::vector<double> &ratios = settings.edge_ratios;
  const Vector3 edges =
      ratios.empty() ? Vector3{1, is_cut ? 0.6 : 0.8, 0.8} : Vector3{1, ratios[0], ratios[1]};
  return std::make_shared<RigidShape>(edges, is_cut ? settings.corner_cut : 0);
}

} // namespace khamsin::internal
