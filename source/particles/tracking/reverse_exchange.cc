#include <khamsin/internal/particles/tracking/reverse_exchange.h>

#include <khamsin/internal/base/traffic.h>

namespace khamsin::internal {

ReverseExchange::ReverseExchange(ParticleStore &parcels, const Communicator &ranks, bool may_turn)
    : parcels(parcels), ranks(ranks),
      home_rank(parcels.add_scalar("home_rank", ParticleStore::Lifetime::step)),
      home_index(parcels.add_scalar("home_index", ParticleStore::Lifetime::step)) {
  if (may_turn)
    frame = {parcels.add_vector("home_first_axis", ParticleStore::Lifetime::step),
             parcels.add_vector("home_second_axis", ParticleStore::Lifetime::step),
             parcels.add_vector("home_third_axis", ParticleStore::Lifetime::step)};
}

void ReverseExchange::stamp(std::size_t parcel, std::size_t index) {
  parcels[home_rank][parcel] = ranks.rank();
  parcels[home_index][parcel] = static_cast<double>(index);
  for (unsigned axis = 0; axis < frame.size(); ++axis)
    parcels.set(frame[axis], parcel, Matrix3::identity()[axis]);
}

// No rank knows who writes to it. Each enters a non-blocking barrier once its own messages have been taken,
// and listens until that barrier is complete.
void ReverseExchange::exchange() {
  if (ranks.size() == 1)
    return;
  constexpr int report_tag = 2867;
  Traffic &traffic = traffic_so_far();
  traffic.reductions += 2; // the barriers
  requests.clear();
  for (const auto &[rank, message] : outgoing)
    if (!message.empty()) {
      ++traffic.messages;
      traffic.bytes += message.size() * sizeof(double);
      MPI_Issend(message.data(), static_cast<int>(message.size()), MPI_DOUBLE, rank, report_tag,
                 ranks.handle(), &requests.emplace_back());
    }
  for (auto &[rank, message] : incoming)
    message.clear();

  MPI_Request barrier = MPI_REQUEST_NULL;
  for (int has_sent = 0, is_over = 0; is_over == 0;) {
    int has_message = 0;
    MPI_Message handle = MPI_MESSAGE_NULL;
    MPI_Status status;
    MPI_Improbe(MPI_ANY_SOURCE, report_tag, ranks.handle(), &has_message, &handle, &status);
    if (has_message != 0) {
      int count = 0;
      MPI_Get_count(&status, MPI_DOUBLE, &count);
      std::vector<double> &message = incoming[status.MPI_SOURCE];
      message.resize(count);
      MPI_Mrecv(message.data(), count, MPI_DOUBLE, &handle, MPI_STATUS_IGNORE);
    } else if (has_sent != 0) {
      MPI_Test(&barrier, &is_over, MPI_STATUS_IGNORE);
    } else {
      MPI_Testall(static_cast<int>(requests.size()), requests.data(), &has_sent, MPI_STATUSES_IGNORE);
      if (has_sent != 0)
        MPI_Ibarrier(ranks.handle(), &barrier);
    }
  }
  // Or a slow rank could take a message of the next exchange for one of this.
  MPI_Barrier(ranks.handle());
  for (auto &[rank, message] : outgoing)
    message.clear();
}

} // namespace khamsin::internal
