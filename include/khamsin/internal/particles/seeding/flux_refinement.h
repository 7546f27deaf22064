#pragma once

#include <khamsin/internal/input/formula.h>

#include <algorithm>
#include <cmath>

// Adaptive quadrature of an injector's flux, alike for the patches of a boundary and for pieces of time.
namespace khamsin::internal {

/// The flux on a patch or piece, times its size.
struct FluxEstimate {
  double amount = 0;
  double doubt = 0; ///< zero where the flux is smooth

  /// From the flux in the middle and at points around it, and from its `bounds` on the whole, which betray
  /// what lies between these points. Each is an interval, since it covers a span of time or a region.
  FluxEstimate(double size, Interval middle, std::span<const Interval> around, Interval bounds) {
    Interval seen = middle;
    double mean = 0;
    for (const Interval &sample : around) {
      seen = {std::min(seen.lower, sample.lower), std::max(seen.upper, sample.upper)};
      mean += sample.upper / static_cast<double>(around.size());
    }
    if (!std::isfinite(mean + middle.upper))
      return;
    amount = size * std::max((2 * middle.upper + mean) / 3, 0.);
    if (const double bend = std::abs(middle.upper - mean); bend > 0.05 * seen.upper)
      doubt = size * bend;
    for (const double hidden : {bounds.upper - seen.upper, seen.lower - std::max(bounds.lower, 0.)})
      if (std::isfinite(hidden) && hidden > 0.4 * std::max(seen.upper, 0.))
        doubt = std::max(doubt, size * hidden);
  }
  FluxEstimate() = default;
};

struct RefinementLimits {
  double negligible_share; ///< of the whole amount, for the doubt of one part
  std::size_t most_splits;
};

/// Replaces each part whose `estimate` is in doubt by what `split(part, parts)` appends, keeping their order.
/// Returns whether the doubt that the limits leave is small.
template <typename Part, typename Split>
bool refine_where_in_doubt(std::vector<Part> &parts, std::vector<Part> &scratch, RefinementLimits limits,
                           const Split &split) {
  constexpr unsigned most_sweeps = 80;
  for (unsigned sweep = 0;; ++sweep) {
    double amount = 0, doubt = 0;
    for (const Part &part : parts) {
      amount += part.estimate.amount;
      doubt += part.estimate.doubt;
    }
    const auto is_in_doubt = [&](const Part &part) {
      return part.estimate.doubt > limits.negligible_share * amount;
    };
    const std::size_t n_splits = std::count_if(parts.begin(), parts.end(), is_in_doubt);
    if (n_splits == 0)
      return true;
    if (n_splits > limits.most_splits || sweep == most_sweeps)
      return doubt < 0.1 * amount; // the error is several times less
    limits.most_splits -= n_splits;
    scratch.clear();
    for (const Part &part : parts)
      if (is_in_doubt(part))
        split(part, scratch);
      else
        scratch.push_back(part);
    parts.swap(scratch);
  }
}

} // namespace khamsin::internal
