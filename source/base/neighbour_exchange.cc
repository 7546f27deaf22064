#include <khamsin/internal/base/neighbour_exchange.h>

#include <khamsin/internal/base/traffic.h>

#include <algorithm>

namespace khamsin::internal {
namespace {
constexpr int tag = 2810;
}

NeighbourExchange::NeighbourExchange(const Communicator &communicator, std::vector<int> ranks)
    : communicator(communicator), neighbour_ranks(std::move(ranks)), send_buffers(neighbour_ranks.size()),
      receive_buffers(neighbour_ranks.size()), requests(neighbour_ranks.size()) {}

std::size_t NeighbourExchange::neighbour_of_rank(int rank) const {
  return std::lower_bound(neighbour_ranks.begin(), neighbour_ranks.end(), rank) - neighbour_ranks.begin();
}

void NeighbourExchange::clear_outgoing() {
  for (std::vector<double> &buffer : send_buffers)
    buffer.clear();
}

void NeighbourExchange::start() {
  Traffic &traffic = traffic_so_far();
  traffic.messages += neighbour_ranks.size();
  for (const std::vector<double> &buffer : send_buffers)
    traffic.bytes += buffer.size() * sizeof(double);
  for (std::size_t n = 0; n < neighbour_ranks.size(); ++n)
    MPI_Isend(send_buffers[n].data(), static_cast<int>(send_buffers[n].size()), MPI_DOUBLE,
              neighbour_ranks[n], tag, communicator.handle(), &requests[n]);
}

void NeighbourExchange::finish() {
  if (neighbour_ranks.empty())
    return;
  for (std::size_t n = 0; n < neighbour_ranks.size(); ++n) {
    MPI_Message message = MPI_MESSAGE_NULL;
    MPI_Status status;
    MPI_Mprobe(neighbour_ranks[n], tag, communicator.handle(), &message, &status);
    int count = 0;
    MPI_Get_count(&status, MPI_DOUBLE, &count);
    receive_buffers[n].resize(count);
    MPI_Mrecv(receive_buffers[n].data(), count, MPI_DOUBLE, &message, MPI_STATUS_IGNORE);
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

} // namespace khamsin::internal
