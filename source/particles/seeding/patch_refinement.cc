#include <khamsin/internal/particles/seeding/boundary_patches.h>

// How BoundaryPatches follow a flux.
namespace khamsin::internal {
namespace {

/// Whether the edge of a moving nozzle passes a point.
bool is_swept(Interval flux) {
  return flux.lower < 0.01 * flux.upper;
}

} // namespace

AlignedBox BoundaryPatches::bounds_of(const Patch &patch, const FaceCoordinates &reach) const {
  return image_bounds(faces[patch.base_face].geometry,
                      {dim, reference_point(patch, {-reach[0], -reach[1]}), reference_point(patch, reach)});
}

void BoundaryPatches::assess(Patch &patch, std::span<const Point> at, const Probe &probe) const {
  // The rule has three points along each axis.
  const Interval middle = probe.at(at[at.size() / 2]);
  const std::array<Interval, 4> corners{probe.at(at.front()), probe.at(at.back()), probe.at(at[2]),
                                        probe.at(at[at.size() - 3])};
  patch.area = 0;
  for (const Point &point : at)
    patch.area += point.area;
  patch.estimate = {patch.area, middle, corners, probe.within(patch.box).value_or(middle)};
  if (is_swept(middle)) // a line needs fewer patches than a surface
    patch.estimate.doubt = std::max(patch.estimate.doubt, (dim == 3 ? 0.1 : 0.02) * patch.estimate.amount);
}

void BoundaryPatches::split(const Patch &patch, const Probe &probe, std::vector<Patch> &parts) const {
  std::array<Point, 9> at{};
  const std::span<Point> own(at.data(), rule_points.size());
  // A slot is not cut along its length.
  std::array<bool, 2> varies{true, false};
  if (dim == 3) {
    place_points(patch, own);
    const Interval middle = probe.at(at[4]);
    const auto differs = [&middle](Interval other) {
      return std::abs(other.upper - middle.upper) + std::abs(other.lower - middle.lower) >
             1e-9 * middle.upper;
    };
    for (unsigned axis = 0; axis < 2; ++axis)
      varies[axis] = differs(probe.at(at[3 - 2 * axis])) || differs(probe.at(at[5 + 2 * axis])) ||
                     differs(probe.within(bounds_of(patch, {1. - axis, 1. * axis})).value_or(middle));
    if ((!varies[0] && !varies[1]) || is_swept(middle))
      varies = {true, true};
  }
  for (unsigned child = 0; child < 4; ++child) {
    const std::array<unsigned, 2> side{child % 2, child / 2};
    if ((side[0] == 1 && !varies[0]) || (side[1] == 1 && !varies[1]))
      continue;
    Patch &part = parts.emplace_back(patch);
    for (unsigned axis = 0; axis < 2; ++axis)
      if (varies[axis]) {
        part.divisions[axis] *= 2;
        part.centre[axis] += (2. * side[axis] - 1) / part.divisions[axis];
      }
    part.box = bounds_of(part, {1, 1});
    place_points(part, own);
    assess(part, own, probe);
  }
}

bool BoundaryPatches::refine(const Probe &probe, RefinementLimits limits) {
  if (patches.size() != even_patches.size()) {
    patches = even_patches;
    place_all_points();
  }
  for (std::size_t p = 0; p < patches.size(); ++p)
    assess(patches[p], {&points[p * rule_points.size()], rule_points.size()}, probe);
  const bool is_resolved = refine_where_in_doubt(
      patches, spare_patches, limits,
      [&](const Patch &patch, std::vector<Patch> &parts) { split(patch, probe, parts); });
  if (patches.size() != even_patches.size())
    place_all_points();
  return is_resolved;
}

void BoundaryPatches::list_regions(const Probe &probe, std::vector<Region> &regions) const {
  constexpr std::size_t most_groups = 8;
  const auto is_fed = [&probe](const Patch &patch) {
    return patch.estimate.amount > 0 || probe.within(patch.box).value_or(Interval{}).upper > 0;
  };
  const std::size_t group_size = std::count_if(patches.begin(), patches.end(), is_fed) / most_groups + 1;
  regions.clear();
  std::size_t n_fed = 0, heaviest = 0;
  for (std::size_t p = 0; p < patches.size(); ++p) {
    if (!is_fed(patches[p]))
      continue;
    if (n_fed++ % group_size == 0)
      regions.push_back({patches[p].box, 0});
    regions.back().box.extend_to(patches[p].box.lower);
    regions.back().box.extend_to(patches[p].box.upper);
    regions.back().area += patches[p].area;
    heaviest = patches[p].estimate.amount > patches[heaviest].estimate.amount ? p : heaviest;
  }
  // A box around a nozzle always holds a flux of zero, and so would hide a short pause.
  if (!regions.empty()) {
    const Vector3 &middle = points[heaviest * rule_points.size() + rule_points.size() / 2].position;
    regions.push_back({{dim, middle, middle}, regions.front().area});
  }
}

} // namespace khamsin::internal
