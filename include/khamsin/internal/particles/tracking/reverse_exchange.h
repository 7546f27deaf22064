#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/particles/store/particle_store.h>

#include <cstring>
#include <map>

namespace khamsin::internal {

/// Lets a parcel that has flown on, over any number of ranks and periodic or mirroring faces, report to the
/// place where it started. A report is a Record of doubles, taken in by receive(index, record).
class ReverseExchange {
public:
  /// Adds its columns to `parcels`. `may_turn` says whether a flight can rotate or reflect a parcel.
  ReverseExchange(ParticleStore &parcels, const Communicator &ranks, bool may_turn);

  /// Before the flight: the parcel's reports are to go to `index` on this rank.
  void stamp(std::size_t parcel, std::size_t index);

  /// A vector at the parcel, in the frame in which the parcel started.
  Vector3 turned_back(std::size_t parcel, const Vector3 &vector) const {
    return frame.empty() ? vector : way_back(parcel) * vector;
  }
  /// Likewise for a rate of rotation, whose mirror image has the opposite sense.
  Vector3 rotation_turned_back(std::size_t parcel, const Vector3 &rotation) const {
    return frame.empty() ? rotation : determinant(way_back(parcel)) * (way_back(parcel) * rotation);
  }

  /// A report to this rank is received at once.
  template <typename Record, typename Receive>
  void report(std::size_t parcel, const Record &record, const Receive &receive) {
    static_assert(std::is_trivially_copyable_v<Record> && sizeof(Record) % sizeof(double) == 0);
    const double index = parcels[home_index][parcel];
    const auto rank = static_cast<int>(parcels[home_rank][parcel]);
    if (rank == ranks.rank())
      return receive(static_cast<std::size_t>(index), record);
    std::vector<double> &message = outgoing[rank];
    const std::size_t at = message.size();
    message.resize(at + 1 + sizeof(Record) / sizeof(double), index);
    std::memcpy(&message[at + 1], &record, sizeof(Record));
  }

  /// Receives the reports from the other ranks, in the order of the ranks. Collective.
  template <typename Record, typename Receive>
  void collect(const Receive &receive) {
    exchange();
    for (const auto &[rank, message] : incoming)
      for (std::size_t at = 0; at < message.size(); at += 1 + sizeof(Record) / sizeof(double)) {
        Record record{};
        std::memcpy(static_cast<void *>(&record), &message[at + 1], sizeof(Record));
        receive(static_cast<std::size_t>(message[at]), record);
      }
  }

private:
  Matrix3 way_back(std::size_t parcel) const {
    return {{parcels.get(frame[0], parcel), parcels.get(frame[1], parcel), parcels.get(frame[2], parcel)}};
  }
  void exchange();

  ParticleStore &parcels;
  Communicator ranks;
  ScalarColumn home_rank;
  ScalarColumn home_index;
  std::vector<VectorColumn> frame; ///< the axes of the start, which turn with the parcel
  std::map<int, std::vector<double>> outgoing, incoming;
  std::vector<MPI_Request> requests;
};

} // namespace khamsin::internal
