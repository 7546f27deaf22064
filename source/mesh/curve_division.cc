#include <khamsin/internal/mesh/curve_division.h>

#include <algorithm>
#include <bit>
#include <numeric>

namespace khamsin::internal {
namespace {

class CurveDivider {
public:
  explicit CurveDivider(const std::vector<CurveWork> &stretches)
      : owners(stretches.size(), 0), stretches(stretches) {}

  /// `ring` holds indices of stretches, and is reordered.
  void divide(std::span<std::size_t> ring, int first_rank, int n_ranks) {
    if (n_ranks == 1 || ring.empty()) {
      for (const std::size_t stretch : ring)
        owners[stretch] = first_rank;
      return;
    }
    const int n_in_arc = n_ranks / 2;
    const auto [start, length] = best_arc(ring, static_cast<double>(n_in_arc) / n_ranks);
    std::rotate(ring.begin(), ring.begin() + start, ring.end());
    divide(ring.first(length), first_rank, n_in_arc);
    divide(ring.subspan(length), first_rank + n_in_arc, n_ranks - n_in_arc);
  }

  std::vector<int> owners;

private:
  /// Its start and length.
  std::pair<std::size_t, std::size_t> best_arc(std::span<const std::size_t> ring, double fraction) const {
    const std::size_t n = ring.size();
    std::vector<double> fluid(2 * n + 1, 0.), parcels(2 * n + 1, 0.); // summed twice round the ring
    for (std::size_t i = 0; i < 2 * n; ++i) {
      fluid[i + 1] = fluid[i] + stretches[ring[i % n]].fluid;
      parcels[i + 1] = parcels[i] + stretches[ring[i % n]].parcels;
    }
    const auto slower_side = [&](const std::vector<double> &sums, std::size_t start, std::size_t end) {
      const double inside = sums[end] - sums[start];
      return std::max(inside / fraction, (sums[n] - inside) / (1 - fraction));
    };

    const double wanted = fraction * (fluid[n] + parcels[n]);
    // A cut between large aligned blocks of the curve leaves a short, flat border.
    const auto price_of_cut = [&](std::size_t before) {
      constexpr int free_level = 12;
      const int level = std::countr_zero(stretches[ring[(before + n - 1) % n]].end);
      return before % n == 0 ? 0 : 0.002 + 0.001 * std::max(free_level - level, 0);
    };
    double least_time = std::numeric_limits<double>::infinity();
    std::pair<std::size_t, std::size_t> best{0, 0};
    for (std::size_t start = 0, end = 0; start < n; ++start) {
      end = std::max(end, start + 1);
      while (end < start + n && fluid[end] + parcels[end] - fluid[start] - parcels[start] < wanted)
        ++end;
      for (const std::size_t last : {end - 1, end}) {
        const double time = (slower_side(fluid, start, last) + slower_side(parcels, start, last)) *
                            (1 + price_of_cut(start) + price_of_cut(last));
        if (time < least_time) {
          least_time = time;
          best = {start, last - start};
        }
      }
    }
    return best;
  }

  const std::vector<CurveWork> &stretches;
};

} // namespace

CurveDivision divide_curve(const std::vector<CurveWork> &stretches, int n_ranks) {
  std::vector<std::size_t> ring(stretches.size());
  std::iota(ring.begin(), ring.end(), 0);
  CurveDivider divider(stretches);
  divider.divide(ring, 0, n_ranks);

  CurveDivision division;
  std::vector<double> fluid(n_ranks, 0.), parcels(n_ranks, 0.);
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    const int owner = divider.owners[i];
    fluid[owner] += stretches[i].fluid;
    parcels[owner] += stretches[i].parcels;
    if (i + 1 == stretches.size() || divider.owners[i + 1] != owner)
      division.pieces.push_back({stretches[i].end, owner});
  }
  division.step_time =
      *std::max_element(fluid.begin(), fluid.end()) + *std::max_element(parcels.begin(), parcels.end());
  return division;
}

} // namespace khamsin::internal
