#include <khamsin/internal/base/fixed_exchange.h>

#include <khamsin/internal/base/traffic.h>

namespace khamsin::internal {

FixedExchange::FixedExchange(const Communicator &communicator, std::vector<int> neighbours,
                             const std::vector<std::size_t> &lengths)
    : communicator(communicator), ranks(std::move(neighbours)) {
  offsets.reserve(lengths.size() + 1);
  for (const std::size_t length : lengths)
    offsets.push_back(offsets.back() + length);
  received = {std::vector<double>(offsets.back()), std::vector<MPI_Request>(ranks.size(), MPI_REQUEST_NULL)};
  sent = {received, received};
}

FixedExchange::~FixedExchange() {
  for (MPI_Request &request : received.requests)
    if (request != MPI_REQUEST_NULL)
      MPI_Cancel(&request);
  received.abandon();
  for (Messages &messages : sent)
    messages.abandon();
}

void FixedExchange::Messages::wait() {
  if (!requests.empty())
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

// After an error a neighbour may never answer, so this must not wait, nor free what MPI may yet use.
void FixedExchange::Messages::abandon() {
  static std::vector<std::vector<double>> kept;
  for (MPI_Request &request : requests) {
    int is_done = 0;
    MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
    if (is_done == 0) {
      MPI_Request_free(&request);
      kept.emplace_back().swap(values);
    }
  }
}

double *FixedExchange::outgoing() {
  sent[turn].wait(); // two exchanges old, and so taken long ago
  return sent[turn].values.data();
}

void FixedExchange::start() {
  constexpr int fixed_tag = 2811; // not NeighbourExchange's, whose messages these receives would take
  Traffic &traffic = traffic_so_far();
  traffic.messages += ranks.size();
  traffic.bytes += offsets.back() * sizeof(double);
  for (std::size_t n = 0; n < ranks.size(); ++n) {
    const auto length = static_cast<int>(offsets[n + 1] - offsets[n]);
    MPI_Irecv(&received.values[offsets[n]], length, MPI_DOUBLE, ranks[n], fixed_tag, communicator.handle(),
              &received.requests[n]);
    MPI_Isend(&sent[turn].values[offsets[n]], length, MPI_DOUBLE, ranks[n], fixed_tag, communicator.handle(),
              &sent[turn].requests[n]);
  }
  turn = 1 - turn;
}

bool FixedExchange::has_arrived() {
  int is_done = 0;
  MPI_Testall(static_cast<int>(ranks.size()), received.requests.data(), &is_done, MPI_STATUSES_IGNORE);
  return is_done != 0;
}

const double *FixedExchange::finish() {
  received.wait();
  return received.values.data();
}

} // namespace khamsin::internal
