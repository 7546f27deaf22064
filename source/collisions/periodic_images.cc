#include <khamsin/internal/collisions/periodic_images.h>

#include <algorithm>
#include <numbers>

namespace khamsin::internal {
namespace {

double angle_of_rotation(const Matrix3 &rotation) {
  return std::acos(std::clamp(0.5 * (rotation[0][0] + rotation[1][1] + rotation[2][2] - 1), -1., 1.));
}

std::vector<Isometry> steps_to_images(const CoarseMesh &mesh, bool repeats_slab) {
  std::vector<Isometry> steps(mesh.transforms.begin() + 1, mesh.transforms.end());
  if (mesh.dim == 2 && repeats_slab)
    steps.push_back({Matrix3::identity(), {0, 0, mesh.depth}});
  for (std::size_t i = 0, count = steps.size(); i < count; ++i)
    steps.push_back(inverse(steps[i]));
  return steps;
}

/// Judged by where they put the domain, on the scale of its sides.
bool is_same_image(const Isometry &a, const Isometry &b, const AlignedBox &extent) {
  constexpr double tolerance = 1e-4;
  const Vector3 middle = extent.at({0.5, 0.5, 0.5}), offset = a(middle) - b(middle);
  for (unsigned axis = 0; axis < 3; ++axis)
    if (std::abs(offset[axis]) > tolerance * extent.length(axis) ||
        norm(a.linear[axis] - b.linear[axis]) > tolerance)
      return false;
  return true;
}

} // namespace

AlignedBox map_box(const Isometry &map, const AlignedBox &box) {
  const Vector3 middle = map(0.5 * (box.lower + box.upper));
  Vector3 half{};
  for (unsigned row = 0; row < 3; ++row)
    for (unsigned axis = 0; axis < 3; ++axis)
      half[row] += 0.5 * std::abs(map.linear[row][axis]) * box.length(axis);
  return {3, middle - half, middle + half};
}

std::vector<PeriodicImage> periodic_images(const CoarseMesh &mesh, const AlignedBox &extent, double reach,
                                           bool repeats_slab) {
  const std::vector<Isometry> steps = steps_to_images(mesh, repeats_slab);
  std::vector<PeriodicImage> images{{Isometry{}, 0}};
  std::vector<double> turns{0};
  for (std::size_t visited = 0; visited < images.size(); ++visited)
    for (const Isometry &step : steps) {
      const Isometry map = step * images[visited].map;
      const double turn = turns[visited] + angle_of_rotation(step.linear);
      const auto is_it = [&](const PeriodicImage &known) { return is_same_image(known.map, map, extent); };
      if (turn > std::numbers::pi + 1e-4 || !extent.grown(reach).touches(map_box(map, extent)) ||
          std::any_of(images.begin(), images.end(), is_it))
        continue;
      if (images.size() > most_periodic_images)
        return {};
      const auto index = static_cast<std::uint32_t>(images.size());
      const bool is_own_inverse = is_same_image(map, inverse(map), extent);
      images.push_back({map, is_own_inverse ? index : index + 1});
      if (!is_own_inverse)
        images.push_back({inverse(map), index});
      turns.resize(images.size(), turn);
    }
  return images;
}

} // namespace khamsin::internal
