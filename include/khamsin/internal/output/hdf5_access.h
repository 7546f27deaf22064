#pragma once

#include <khamsin/internal/output/saved_state.h>

#include <hdf5.h>

// What the writer and the reader of HDF5 files share.

namespace khamsin::internal {

/// Closes a handle of any kind.
class Hdf5Handle {
public:
  explicit Hdf5Handle(hid_t id) : id(id) {}
  Hdf5Handle(const Hdf5Handle &) = delete;
  Hdf5Handle &operator=(const Hdf5Handle &) = delete;
  ~Hdf5Handle() { H5Idec_ref(id); }

  const hid_t id;
};

/// Many cluster file systems have none.
inline void do_without_locks([[maybe_unused]] hid_t file_access) {
#if H5_VERSION_GE(1, 10, 7)
  H5Pset_file_locking(file_access, false, true);
#endif
}

inline constexpr const char *checksum_attribute = "crc32";

/// zlib's CRC-32 of all ranks' words in rank order. Collective.
std::uint64_t checksum_over_ranks(const Words &words, const Communicator &ranks);

} // namespace khamsin::internal
