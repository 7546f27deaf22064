#pragma once

#include <khamsin/internal/base/random.h>

#include <array>
#include <bit>

namespace khamsin::internal {

/// A random order of the numbers below `count` that needs no table: rounds of bijections on the next power of
/// two, repeated until the result is in range.
class RandomOrder {
public:
  RandomOrder(std::uint64_t count, RandomStream random)
      : count(count), mask(std::bit_ceil(count) - 1), shift(std::bit_width(mask) / 2 + 1) {
    for (std::uint64_t &key : keys)
      key = random.bits();
  }

  std::uint64_t place_of(std::uint64_t number) const {
    do
      for (const std::uint64_t key : keys) {
        number = (number * (key | 1U) + (key >> 32U)) & mask;
        number ^= number >> shift;
      }
    while (number >= count);
    return number;
  }

private:
  std::uint64_t count;
  std::uint64_t mask;
  std::uint64_t shift;
  std::array<std::uint64_t, 4> keys{};
};

} // namespace khamsin::internal
