#pragma once

#include <cstdint>

namespace khamsin::internal {

/// What a rank has sent through Communicator and NeighbourExchange.
struct Traffic {
  std::uint64_t messages = 0; ///< to neighbours
  std::uint64_t bytes = 0;    ///< in those
  std::uint64_t reductions = 0;
  std::uint64_t gathers = 0; ///< operations whose size grows with the number of ranks

  void add_difference(const Traffic &before, const Traffic &after) {
    messages += after.messages - before.messages;
    bytes += after.bytes - before.bytes;
    reductions += after.reductions - before.reductions;
    gathers += after.gathers - before.gathers;
  }
};

/// Since this process began.
Traffic &traffic_so_far();

} // namespace khamsin::internal
