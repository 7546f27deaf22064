#pragma once

#include <Random123/philox.h>

#include <cmath>
#include <cstdint>
#include <numbers>

namespace khamsin::internal {

/// What random numbers are drawn for, as a literal such as "velocity spread". Purposes share no numbers.
struct RandomPurpose {
  consteval RandomPurpose(const char *name) {
    for (; *name != '\0'; ++name) // FNV-1a
      hash = (hash ^ static_cast<unsigned char>(*name)) * 0x100000001b3U;
  }
  std::uint64_t hash = 0xcbf29ce484222325U;
};

/// Random numbers that depend on the constructor's arguments alone (Philox, Salmon et al. 2011). A stream
/// costs nothing to make, so make one where it is needed, from identities that do not depend on the
/// partition: parcel ids, CellIds, step numbers.
class RandomStream {
public:
  RandomStream(std::uint64_t seed, RandomPurpose purpose, std::uint64_t first_identity = 0,
               std::uint64_t second_identity = 0, std::uint64_t third_identity = 0)
      : key{{seed, purpose.hash}}, counter{{0, first_identity, second_identity, third_identity}} {}

  std::uint64_t bits() {
    if (n_unused == 0) {
      block = r123::Philox4x64()(counter, key);
      ++counter.v[0];
      n_unused = 4;
    }
    return block.v[--n_unused];
  }

  /// Strictly between 0 and 1.
  double uniform() { return to_fraction(bits()); }
  double uniform(double lower, double upper) { return lower + (upper - lower) * uniform(); }

  /// Of mean 0 and deviation 1 (Box and Muller).
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  /// bits / 2^64, kept strictly between 0 and 1.
  static double to_fraction(std::uint64_t bits) { return (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52; }

private:
  r123::Philox4x64::key_type key;
  r123::Philox4x64::ctr_type counter;
  r123::Philox4x64::ctr_type block{};
  unsigned n_unused = 0;
};

} // namespace khamsin::internal
