#pragma once

#include <khamsin/internal/base/communicator.h>

#include <algorithm>
#include <cmath>

namespace khamsin::internal {

/// The sum over all ranks of term(0) ... term(count - 1), which are not negative. It is the same to the last
/// bit however the terms are ordered and shared out, as they are added as integers: two limbs of 31 bits
/// below the largest term, which leaves room for 2^33 terms. Collective.
template <typename Term>
double reproducible_sum(const Communicator &communicator, std::size_t count, const Term &term) {
  double largest = 0;
  for (std::size_t i = 0; i < count; ++i)
    largest = std::max(largest, term(i));
  largest = communicator.max(largest);
  if (!std::isnormal(largest))
    return largest;

  constexpr double limb = 0x1p31;
  const double unit = std::ldexp(2., std::ilogb(largest)) / limb;
  std::uint64_t high = 0, low = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double units = term(i) / unit, whole = std::floor(units);
    high += static_cast<std::uint64_t>(whole);
    low += static_cast<std::uint64_t>(std::rint((units - whole) * limb));
  }
  high = communicator.sum(high);
  low = communicator.sum(low);
  return unit * (static_cast<double>(high) + static_cast<double>(low) / limb);
}

} // namespace khamsin::internal
