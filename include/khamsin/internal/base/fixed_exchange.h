#pragma once

#include <khamsin/internal/base/communicator.h>

#include <array>

namespace khamsin::internal {

/// Swaps messages of fixed lengths with a fixed set of ranks, each of which sends as much as it gets. Unlike
/// NeighbourExchange it can receive while work goes on, and never waits for a neighbour to take its message.
/// Exchanges must be started in the same order on all ranks.
class FixedExchange {
public:
  FixedExchange(const Communicator &communicator, std::vector<int> neighbours,
                const std::vector<std::size_t> &lengths);
  FixedExchange(FixedExchange &&) = default;
  ~FixedExchange();

  /// Room for the next messages, one after another.
  double *outgoing();
  void start();
  /// Whether finish() would return at once.
  bool has_arrived();
  /// Returns the incoming messages, one after another.
  const double *finish();

private:
  struct Messages {
    std::vector<double> values;
    std::vector<MPI_Request> requests;

    void wait();
    void abandon();
  };

  Communicator communicator;
  std::vector<int> ranks;
  std::vector<std::size_t> offsets{0};
  std::array<Messages, 2> sent; ///< used in turn
  unsigned turn = 0;
  Messages received;
};

} // namespace khamsin::internal
