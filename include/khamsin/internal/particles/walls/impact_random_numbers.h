#pragma once

#include <khamsin/internal/base/random.h>
#include <khamsin/plugin/walls.h>

namespace khamsin::internal {

class ImpactRandomNumbers final : public plugin::RandomNumbers {
public:
  ImpactRandomNumbers(std::uint64_t seed, std::uint64_t parcel_id, std::uint64_t n_earlier_rebounds = 0)
      : stream(seed, "orientation at a wall", parcel_id, n_earlier_rebounds) {}

  double uniform() override { return stream.uniform(); }
  double normal() override { return stream.normal(); }

private:
  RandomStream stream;
};

} // namespace khamsin::internal
