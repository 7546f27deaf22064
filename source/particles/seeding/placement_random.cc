#include <khamsin/internal/particles/seeding/placement.h>

#include <algorithm>

// The cells' shares are laid end to end along the partition's space-filling curve, in integers. Sorted random
// points on that line choose each parcel's cell. The gaps between sorted uniform points are normalised
// exponential variates, and a block of gaps sums to a gamma variate (Devroye 1986, chapter V), so a rank can
// leap over the blocks of others.

namespace khamsin::internal {
namespace {

constexpr std::uint64_t parcels_per_block = 4096;

/// For shapes of 1 and above (Marsaglia and Tsang 2000).
double draw_gamma(double shape, RandomStream &random) {
  const double d = shape - 1. / 3;
  while (true) {
    const double x = random.normal(), v = std::pow(1 + x / std::sqrt(9 * d), 3);
    if (v > 0 && std::log(random.uniform()) < x * x / 2 + d * (1 - v + std::log(v)))
      return d * v;
  }
}

class SortedRandomPoints {
public:
  SortedRandomPoints(const PlacementTask &task, std::uint64_t line_length) : task(task) {
    RandomStream random(task.seed, "placement blocks", task.cloud);
    std::vector<double> sums{0};
    for (std::uint64_t first = 0; first < task.n_parcels; first += parcels_per_block)
      sums.push_back(sums.back() + draw_gamma(static_cast<double>(block_size(first)), random));
    const double with_last_gap = sums.back() + draw_gamma(1, random);
    for (const double sum : sums)
      block_begins.push_back(scaled(sum / with_last_gap, line_length - 1));
  }

  /// Calls visit(number, point) for the points in [begin, end), ascending.
  template <typename Visitor>
  void for_each_within(std::uint64_t begin, std::uint64_t end, const Visitor &visit) const {
    std::vector<double> sums;
    for (std::size_t block = 0; block + 1 < block_begins.size(); ++block) {
      const std::uint64_t lower = block_begins[block], upper = block_begins[block + 1],
                          first = block * parcels_per_block;
      if (upper < begin || lower >= end)
        continue;
      RandomStream random(task.seed, "placement gaps", task.cloud, block);
      sums.resize(block_size(first));
      double total = 0;
      for (double &sum : sums)
        sum = total -= std::log(random.uniform());
      for (std::size_t i = 0; i < sums.size(); ++i)
        if (const std::uint64_t point = lower + scaled(sums[i] / total, upper - lower);
            point >= begin && point < end)
          visit(first + i, point);
    }
  }

private:
  static std::uint64_t scaled(double share, std::uint64_t length) {
    return static_cast<std::uint64_t>(share * static_cast<double>(length));
  }
  std::uint64_t block_size(std::uint64_t first) const {
    return std::min(parcels_per_block, task.n_parcels - first);
  }

  const PlacementTask &task;
  std::vector<std::uint64_t> block_begins;
};

std::uint64_t length_of_share(const CloudRegion &region, std::size_t share) {
  return static_cast<std::uint64_t>(region.shares()[share].volume / region.volume() * 0x1p50);
}

} // namespace

std::uint64_t place_at_random(const PlacementTask &task) {
  const CloudRegion &region = task.region;
  const Communicator &communicator = region.mesh.communicator();
  std::uint64_t length = 0;
  for (std::size_t share = 0; share < region.shares().size(); ++share)
    length += length_of_share(region, share);
  // The ranks follow each other along the curve, and so do the cells of each.
  const std::uint64_t begin = communicator.sum_before(length);
  const SortedRandomPoints points(task, communicator.sum(length));
  communicator.collectively([&] {
    std::size_t n_begun = 0;
    std::uint64_t share_end = begin;
    std::optional<CloudRegion::Sampler> sampler;
    points.for_each_within(begin, begin + length, [&](std::uint64_t number, std::uint64_t point) {
      for (; point >= share_end; share_end += length_of_share(region, n_begun++))
        sampler.reset();
      if (!sampler)
        sampler.emplace(region, region.shares()[n_begun - 1]);
      RandomStream random(task.seed, "placement in cell", task.cloud, number);
      task.add(number, sampler->draw(random));
    });
  });
  return task.n_parcels;
}

} // namespace khamsin::internal
