#include <khamsin/internal/particles/seeding/placement.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

using LatticeShape = std::array<std::uint64_t, 3>;

/// Of a lattice of cubes, which has a single layer across the sides that are thinner than that.
double ideal_lattice_spacing(const AlignedBox &box, double n_points) {
  std::vector<double> lengths;
  for (unsigned axis = 0; axis < box.dim; ++axis)
    lengths.push_back(box.length(axis));
  std::sort(lengths.begin(), lengths.end(), std::greater<>());
  double spacing = 0, measure = 1;
  for (unsigned n = 0; n < box.dim && lengths[n] >= spacing; ++n) {
    measure *= lengths[n];
    spacing = std::pow(measure / n_points, 1. / (n + 1));
  }
  return spacing;
}

/// The widest spacing over the narrowest; a single layer is never too narrow.
double lattice_unevenness(const AlignedBox &box, const LatticeShape &shape, double ideal_spacing) {
  double widest = ideal_spacing, narrowest = ideal_spacing;
  for (unsigned axis = 0; axis < box.dim; ++axis) {
    const double spacing = box.length(axis) / static_cast<double>(shape[axis]);
    widest = std::max(widest, spacing);
    if (shape[axis] > 1)
      narrowest = std::min(narrowest, spacing);
  }
  return widest / narrowest;
}

/// The lattice points near this rank's cells, as sorted ranges of their numbers, which may overlap.
std::vector<std::pair<std::uint64_t, std::uint64_t>> nearby_lattice_points(const CloudRegion &region,
                                                                           const LatticeShape &shape) {
  const AlignedBox &box = region.box();
  std::vector<std::pair<std::uint64_t, std::uint64_t>> ranges;
  for (const CloudRegion::Share &share : region.shares()) {
    const AlignedBox bounds = share.bounds.grown(
        1e-6 * norm(share.bounds.at({1, 1, 1}) - share.bounds.at({})) + region.tolerance());
    LatticeShape begin{0, 0, 0}, end{1, 1, 1};
    for (unsigned axis = 0; axis < box.dim; ++axis) {
      const auto points_below = [&, n = static_cast<double>(shape[axis])](double x) {
        return static_cast<std::uint64_t>(
            std::clamp(std::round(n * (x - box.lower[axis]) / box.length(axis)), 0., n));
      };
      begin[axis] = points_below(bounds.lower[axis]);
      end[axis] = points_below(bounds.upper[axis]);
    }
    for (std::uint64_t k = begin[2]; k < end[2]; ++k)
      for (std::uint64_t j = begin[1]; j < end[1]; ++j) {
        const std::uint64_t row = (k * shape[1] + j) * shape[0];
        ranges.emplace_back(row + begin[0], row + end[0]);
      }
  }
  std::sort(ranges.begin(), ranges.end());
  return ranges;
}

Vector3 lattice_point(const AlignedBox &box, const LatticeShape &shape, std::uint64_t number) {
  Vector3 shares{};
  for (unsigned axis = 0; axis < box.dim; number /= shape[axis++])
    shares[axis] = (static_cast<double>(number % shape[axis]) + 0.5) / static_cast<double>(shape[axis]);
  return box.at(shares);
}

} // namespace

LatticeShape lattice_shape(const AlignedBox &box, double n_points) {
  constexpr double tolerated_unevenness = 1.5;
  const double spacing = ideal_lattice_spacing(box, n_points);
  LatticeShape best{};
  std::tuple<double, double, double> best_faults{std::numeric_limits<double>::infinity(), 0, 0};
  // One axis makes up the count; along the others the ideal number is rounded both ways.
  for (unsigned free_axis = 0; free_axis < box.dim; ++free_axis)
    for (unsigned rounding = 0; rounding < n_vertices(box.dim); ++rounding) {
      Vector3 counts{1, 1, 1};
      for (unsigned axis = 0; axis < box.dim; ++axis)
        if (const double ideal = box.length(axis) / spacing; axis != free_axis && ideal > 1)
          counts[axis] = std::floor(ideal) + ((rounding >> axis) & 1U);
      counts[free_axis] = std::max(1., std::floor(n_points / (counts[0] * counts[1] * counts[2])) +
                                           ((rounding >> free_axis) & 1U));
      const LatticeShape shape{static_cast<std::uint64_t>(counts[0]), static_cast<std::uint64_t>(counts[1]),
                               static_cast<std::uint64_t>(counts[2])};
      const double unevenness = lattice_unevenness(box, shape, spacing);
      const std::tuple faults{std::max(unevenness, tolerated_unevenness * (1 + 1e-9)),
                              std::abs(counts[0] * counts[1] * counts[2] - n_points), unevenness};
      if (faults < best_faults) {
        best_faults = faults;
        best = shape;
      }
    }
  return best;
}

std::uint64_t place_on_lattice(const PlacementTask &task) {
  const CloudRegion &region = task.region;
  const LatticeShape shape = lattice_shape(region.box(), static_cast<double>(task.n_parcels) *
                                                             (region.box().volume() / region.volume()));
  region.mesh.communicator().collectively([&] {
    std::uint64_t number = 0;
    for (const auto &[begin, end] : nearby_lattice_points(region, shape))
      for (number = std::max(number, begin); number < end; ++number) {
        const Vector3 position = lattice_point(region.box(), shape, number);
        const std::optional<Location> location = task.locator.locate(position);
        if (location && region.has_share_in(location->cell))
          task.add(number, {position, *location});
      }
  });
  return shape[0] * shape[1] * shape[2];
}

} // namespace khamsin::internal
