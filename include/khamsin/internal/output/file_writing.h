#pragma once

#include <khamsin/internal/base/communicator.h>

#include <filesystem>
#include <string_view>

// Ways to write a file such that a kill or a full disk leaves what was there before. All throw RunError.

namespace khamsin::internal {

[[noreturn]] void fail_to_write(const std::filesystem::path &file, const std::string &reason);

/// The file has its old content, if any, until the new is complete.
void replace_file(const std::filesystem::path &file, std::string_view text);

/// In one call to the system; a failure takes back the part that was written.
void append_to_file(const std::filesystem::path &file, std::string_view text);

/// Waits until a file, or a folder's list of names, would survive a power cut.
void sync_to_disk(const std::filesystem::path &file);

enum class Durability { in_cache, on_disk };

/// A file that all ranks write under a temporary name, and that vanishes unless it is committed. Collective.
class SharedFile {
public:
  SharedFile(std::filesystem::path path, const Communicator &ranks);
  SharedFile(const SharedFile &) = delete;
  SharedFile &operator=(const SharedFile &) = delete;
  ~SharedFile();

  /// For a library that writes the content itself.
  const std::filesystem::path &temporary_path() const { return temporary; }
  /// Fails now if the file system has no room for so many bytes.
  void check_room(std::uint64_t n_bytes) const;
  /// Adds every rank's text, in rank order.
  void append(std::string_view text);
  void commit(Durability durability = Durability::in_cache);

private:
  std::filesystem::path file;
  std::filesystem::path temporary;
  Communicator ranks;
  std::uint64_t size = 0;
};

} // namespace khamsin::internal
