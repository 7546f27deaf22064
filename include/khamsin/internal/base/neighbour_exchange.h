#pragma once

#include <khamsin/internal/base/communicator.h>

#include <vector>

namespace khamsin::internal {

/// Swaps one message with each of a fixed set of ranks, which must list this rank in turn. The buffers keep
/// their capacity, so that a steady time loop does not allocate. Exchanges that overlap in time must be
/// started and finished in the same order on all ranks.
class NeighbourExchange {
public:
  NeighbourExchange(const Communicator &communicator, std::vector<int> ranks);

  const std::vector<int> &ranks() const { return neighbour_ranks; }
  /// The position of `rank` in ranks(), which ascend.
  std::size_t neighbour_of_rank(int rank) const;

  std::vector<double> &outgoing(std::size_t neighbour) { return send_buffers[neighbour]; }
  const std::vector<double> &incoming(std::size_t neighbour) const { return receive_buffers[neighbour]; }
  void clear_outgoing();

  /// Sends the outgoing buffers, which must stay untouched until finish().
  void start();
  /// Waits for the incoming messages, of any length.
  void finish();

private:
  Communicator communicator;
  std::vector<int> neighbour_ranks;
  std::vector<std::vector<double>> send_buffers;
  std::vector<std::vector<double>> receive_buffers;
  std::vector<MPI_Request> requests;
};

} // namespace khamsin::internal
