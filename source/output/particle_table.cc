#include <khamsin/internal/output/particle_table.h>

#include <khamsin/internal/output/csv_row.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/file_writing.h>

#include <algorithm>
#include <numeric>

namespace khamsin::internal {
namespace {

struct ParcelRow {
  std::uint64_t id;
  std::array<double, 12> values; ///< the spin last
};

ParcelRow parcel_row(const ParticleStore &particles, std::size_t parcel) {
  const Vector3 x = particles.get(columns::position, parcel), v = particles.get(columns::velocity, parcel);
  const Vector3 spin = particles.spin() ? particles.get(*particles.spin(), parcel) : Vector3{};
  return {particles.id(parcel),
          {x[0], x[1], x[2], v[0], v[1], v[2], particles[columns::diameter][parcel],
           particles[columns::temperature][parcel], particles[columns::weight][parcel], spin[0], spin[1],
           spin[2]}};
}

/// Ids with their indices in the store.
using ParcelOrder = std::vector<std::pair<std::uint64_t, std::size_t>>;

ParcelOrder order_by_id(const ParticleStore &particles) {
  ParcelOrder order(particles.size());
  for (std::size_t parcel = 0; parcel < order.size(); ++parcel)
    order[parcel] = {particles.id(parcel), parcel};
  std::sort(order.begin(), order.end());
  return order;
}

/// Where in `order` each block of the sorted table starts, and the last ends. A block's first id is the
/// largest with no more than the earlier blocks' parcels below it; it is found bit by bit, for all at once.
std::vector<std::size_t> block_starts(const ParcelOrder &order, std::size_t n_blocks,
                                      std::uint64_t block_size, const Communicator &ranks) {
  const auto count_below = [&order](std::uint64_t id) -> std::size_t {
    return std::lower_bound(order.begin(), order.end(), ParcelOrder::value_type{id, 0}) - order.begin();
  };
  std::vector<std::uint64_t> first_ids(n_blocks, 0);
  std::vector<double> counts(n_blocks);
  for (std::uint64_t bit = std::uint64_t{1} << 63U; bit > 0; bit >>= 1U) {
    for (std::size_t block = 0; block < n_blocks; ++block)
      counts[block] = static_cast<double>(count_below(first_ids[block] | bit));
    ranks.sum_each(counts);
    for (std::size_t block = 0; block < n_blocks; ++block)
      if (counts[block] <= static_cast<double>(block * block_size))
        first_ids[block] |= bit;
  }
  std::vector<std::size_t> starts(n_blocks + 1, order.size());
  std::transform(first_ids.begin(), first_ids.end(), starts.begin(), count_below);
  return starts;
}

/// Sends rank r the parcels from starts[r] to starts[r + 1] of `order`; returns what arrives, sorted.
std::vector<ParcelRow> collect_block(const ParticleStore &particles, const ParcelOrder &order,
                                     std::span<const std::size_t> starts, const Communicator &ranks) {
  const std::size_t n_ranks = ranks.size();
  std::vector<int> sent(n_ranks), sent_before(n_ranks), received(n_ranks), received_before(n_ranks + 1, 0);
  std::vector<ParcelRow> outgoing;
  for (std::size_t rank = 0; rank < n_ranks; ++rank) {
    sent_before[rank] = static_cast<int>(outgoing.size());
    sent[rank] = static_cast<int>(starts[rank + 1] - starts[rank]);
    for (std::size_t i = starts[rank]; i < starts[rank + 1]; ++i)
      outgoing.push_back(parcel_row(particles, order[i].second));
  }
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, ranks.handle());
  std::partial_sum(received.begin(), received.end(), received_before.begin() + 1);

  std::vector<ParcelRow> block(received_before.back());
  MPI_Datatype row = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(ParcelRow), MPI_BYTE, &row);
  MPI_Type_commit(&row);
  MPI_Alltoallv(outgoing.data(), sent.data(), sent_before.data(), row, block.data(), received.data(),
                received_before.data(), row, ranks.handle());
  MPI_Type_free(&row);
  std::sort(block.begin(), block.end(), [](const ParcelRow &a, const ParcelRow &b) { return a.id < b.id; });
  return block;
}

} // namespace

void write_particle_table(const OutputFolder &folder, unsigned number, const ParticleStore &particles,
                          std::uint64_t block_size) {
  const Communicator &ranks = folder.communicator();
  const std::uint64_t n_ranks = ranks.size(), n_parcels = ranks.sum(std::uint64_t{particles.size()});
  block_size = std::min(block_size, n_parcels / n_ranks + 1);
  const std::size_t n_turns = (n_parcels + n_ranks * block_size - 1) / (n_ranks * block_size);
  const ParcelOrder order = order_by_id(particles);
  const std::vector<std::size_t> starts = block_starts(order, n_turns * n_ranks, block_size, ranks);

  SharedFile file(folder.path() / file_names::particle_table(number), ranks);
  const bool has_spin = particles.spin().has_value();
  const std::string header = std::string("id,x,y,z,u,v,w,diameter,temperature,weight") +
                             (has_spin ? ",spin_x,spin_y,spin_z\n" : "\n");
  file.append(ranks.is_root() ? header : "");
  std::string text;
  for (std::size_t turn = 0; turn < n_turns; ++turn) {
    text.clear();
    const auto starts_of_turn = std::span(starts).subspan(turn * n_ranks, n_ranks + 1);
    for (const ParcelRow &row : collect_block(particles, order, starts_of_turn, ranks)) {
      text.append(std::to_string(row.id)).push_back(',');
      append_csv_row(text, std::span(row.values).first(row.values.size() - (has_spin ? 0 : 3)));
    }
    file.append(text);
  }
  file.commit();
}

} // namespace khamsin::internal
