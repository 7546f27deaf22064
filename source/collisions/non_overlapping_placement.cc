#include <khamsin/internal/base/random_order.h>
#include <khamsin/internal/base/reproducible_sum.h>
#include <khamsin/internal/collisions/close_pairs.h>
#include <khamsin/internal/collisions/sphere_paths.h>
#include <khamsin/internal/particles/seeding/placement.h>

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <numeric>

// Random sequential addition, the largest spheres first. The waiting spheres of a batch try places at the
// same time, several each when few are left. Each takes its first place that is clear of the settled spheres,
// and keeps it unless an earlier sphere of the same round has taken one that overlaps.

namespace khamsin::internal {
namespace {

/// Equal spheres jam near 0.38, and the trials grow without bound on the way there.
constexpr double fullest_addition = 0.35;

class SequentialAddition {
public:
  explicit SequentialAddition(const PlacementTask &task)
      : task(task), sizes(task.sizes.value()), ranks(task.region.mesh.communicator()),
        spheres(task.region.mesh.n_owned_cells(), {Material{}}), search(task.region.mesh) {
    const ParticleStore &earlier = *sizes.earlier;
    for (std::size_t parcel = 0; parcel < earlier.size(); ++parcel) {
      const double diameter =
          excluded({earlier[columns::diameter][parcel], earlier[columns::weight][parcel]});
      append(of_earlier_cloud, {earlier.get(columns::position, parcel), {earlier.cell(parcel), {}}}, diameter,
             settled);
      reach = std::max(reach, diameter);
    }
    reach = std::max(ranks.max(reach), diameter_of(0));
  }

  void place() {
    check_fraction();
    constexpr std::size_t largest_batch = 1U << 20U;
    for (std::uint64_t next = 0; next < task.n_parcels;) {
      const double smallest = 0.8 * diameter_of(next);
      for (; next < task.n_parcels && waiting.size() < largest_batch && diameter_of(next) >= smallest; ++next)
        waiting.push_back(next);
      for (double share_clear = 1; !waiting.empty();) {
        if (n_trials > 500 * task.n_parcels + 200'000)
          refuse(fmt::format("Only {} of the {} spheres found room", next - waiting.size(), task.n_parcels));
        share_clear = run_round(share_clear);
      }
    }
    for (std::size_t i = 0; i < spheres.size(); ++i)
      if (spheres.id(i) != of_earlier_cloud)
        task.add(spheres.id(i),
                 {spheres.get(columns::position, i), {spheres.cell(i), spheres.get(columns::reference, i)}});
  }

private:
  static constexpr std::uint64_t of_earlier_cloud = ~std::uint64_t{0};
  /// A trial's turn is its attempt times the number of waiting spheres, plus its sphere's place among them.
  static constexpr ScalarColumn turn = columns::weight;
  static constexpr double settled = -1;

  double excluded(const ParcelSize &size) const {
    return (1 + 1e-9) *
           (sizes.are_hard_spheres ? contact_diameter(size.diameter, size.weight) : size.diameter);
  }
  double diameter_of(std::uint64_t number) const { return excluded(sizes.of(number)); }

  [[noreturn]] void refuse(const std::string &finding) const {
    sizes.origin.fail(fmt::format(
        "{}, and random sequential addition jams near a volume fraction of {}. Lower the amount{}, or set "
        "'Placement = lattice'.",
        finding, fullest_addition,
        diameter_of(0) > 1.001 * sizes.of(0).diameter
            ? ", raise 'Parcels' (k particles make a hard sphere sqrt(k) times as wide)"
            : ""));
  }

  void check_fraction() const {
    const std::uint64_t first = task.n_parcels * ranks.rank() / ranks.size();
    const double cubes = reproducible_sum(ranks, task.n_parcels * (ranks.rank() + 1) / ranks.size() - first,
                                          [&](std::size_t i) { return std::pow(diameter_of(first + i), 3); });
    const double fraction = std::numbers::pi / 6 * cubes / (task.region.volume() * task.region.mesh.depth());
    if (fraction > 1.01 * fullest_addition)
      refuse(fmt::format("The spheres would fill {:.3g} of the cloud's volume", fraction));
  }

  void append(std::uint64_t number, const Site &site, double diameter, double its_turn) {
    const std::size_t i = spheres.append(number, 0, site.location.cell);
    spheres.set(columns::position, i, site.position);
    spheres.set(columns::reference, i, site.location.reference);
    spheres[columns::diameter][i] = diameter;
    spheres[turn][i] = its_turn;
  }

  std::size_t place_among_waiting(double its_turn) const {
    return static_cast<std::size_t>(its_turn) % waiting.size();
  }

  /// Returns the share of the trials that were clear of the settled spheres.
  double run_round(double expected_share) {
    const double affordable =
        static_cast<double>(std::max<std::uint64_t>(task.n_parcels, 256)) / waiting.size();
    const std::uint64_t count =
        waiting.size() * static_cast<std::uint64_t>(std::clamp(3 / expected_share, 1., affordable));
    const double share = draw_trials(count);
    remove_trials([this](double own, double other) {
      return other != settled && place_among_waiting(other) <= place_among_waiting(own);
    });

    std::vector<double> has_settled(waiting.size(), 0);
    for (std::size_t i = 0; i < spheres.size(); ++i)
      if (spheres[turn][i] != settled && spheres.cell(i) != no_cell)
        has_settled[place_among_waiting(std::exchange(spheres[turn][i], settled))] = 1;
    ranks.max_each(has_settled);
    std::size_t n_left = 0;
    for (std::size_t place = 0; place < waiting.size(); ++place)
      if (has_settled[place] == 0)
        waiting[n_left++] = waiting[place];
    waiting.resize(n_left);
    return share;
  }

  /// Leaves each waiting sphere's first clear trial.
  double draw_trials(std::uint64_t count) {
    RandomStream random(task.seed, "sequential addition", task.cloud, n_trials);
    const std::uint64_t seed = random.bits();
    const RandomOrder order(count, random); // the points come sorted along the partition's curve
    place_at_random(
        {task.region, task.locator, count, seed, task.cloud, [&](std::uint64_t k, const Site &site) {
           const std::uint64_t its_turn = order.place_of(k), number = waiting[its_turn % waiting.size()];
           append(number, site, diameter_of(number), static_cast<double>(its_turn));
         }});
    n_trials += count;
    if (n_trials > count || ranks.any(sizes.earlier->size() > 0))
      remove_trials([](double, double other) { return other == settled; });

    std::vector<double> first_clear(waiting.size(), std::numeric_limits<double>::infinity());
    std::uint64_t n_clear = 0;
    for (std::size_t i = 0; i < spheres.size(); ++i)
      if (spheres[turn][i] != settled && spheres.cell(i) != no_cell) {
        double &first = first_clear[place_among_waiting(spheres[turn][i])];
        first = std::min(first, spheres[turn][i]);
        ++n_clear;
      }
    ranks.min_each(first_clear);
    for (std::size_t i = 0; i < spheres.size(); ++i)
      if (spheres[turn][i] != settled &&
          spheres[turn][i] != first_clear[place_among_waiting(spheres[turn][i])])
        spheres.remove(i);
    return static_cast<double>(ranks.sum(n_clear) + 1) / static_cast<double>(count + 1);
  }

  /// Those that overlap a sphere to which they must yield, judged by the turns of both.
  template <typename MustYield>
  void remove_trials(const MustYield &must_yield) {
    spheres.regroup(ParticleStore::Lifetime::run);
    search.spheres.clear();
    for (std::size_t i = 0; i < spheres.size(); ++i)
      search.spheres.push_back(
          {spheres.get(columns::position, i), spheres[columns::diameter][i] / 2, spheres[turn][i]});
    std::vector<bool> yields(spheres.size());
    const auto judge = [&](std::uint32_t own, std::uint32_t other) {
      const std::uint32_t sphere = search.parcel_of(own);
      if (sphere != ClosePairs::no_parcel && search.spheres[own].tag != settled &&
          must_yield(search.spheres[own].tag, search.spheres[other].tag))
        yields[sphere] = true;
    };
    PairSink pairs([&](std::span<const SpherePair> batch) {
      for (const SpherePair &pair : batch) {
        judge(pair.first, pair.second);
        judge(pair.second, pair.first);
      }
    });
    if (!search.find(spheres, reach, pairs))
      refuse("The spheres are wider than the mesh's period");
    for (std::size_t i = 0; i < yields.size(); ++i)
      if (yields[i])
        spheres.remove(i);
  }

  const PlacementTask &task;
  const PlacementSizes &sizes;
  const Communicator &ranks;
  ParticleStore spheres;
  ClosePairs search;
  double reach = 0;
  std::vector<std::uint64_t> waiting; ///< the same on all ranks
  std::uint64_t n_trials = 0;
};

std::uint64_t place_without_overlap(const PlacementTask &task) {
  SequentialAddition(task).place();
  return task.n_parcels;
}

const bool has_non_overlapping_placement =
    placements().emplace(non_overlapping, place_without_overlap).second;

} // namespace
} // namespace khamsin::internal
