#include <khamsin/internal/output/hdf5_access.h>

#include <zlib.h>

namespace khamsin::internal {

// The CRC is linear: each rank shifts its own past the bytes that follow, and the shifted ones add up.
std::uint64_t checksum_over_ranks(const Words &words, const Communicator &ranks) {
  const std::uint64_t n_bytes = words.size() * sizeof(std::uint64_t);
  const std::uint64_t n_before = ranks.sum_before(n_bytes), n_after = ranks.sum(n_bytes) - n_before - n_bytes;
  const uLong own = crc32_z(0, reinterpret_cast<const Bytef *>(words.data()), n_bytes);
  std::uint64_t checksum = crc32_combine(own, 0, static_cast<z_off_t>(n_after));
  MPI_Allreduce(MPI_IN_PLACE, &checksum, 1, MPI_UINT64_T, MPI_BXOR, ranks.handle());
  return checksum;
}

} // namespace khamsin::internal
