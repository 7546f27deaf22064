#include <khamsin/internal/output/file_writing.h>

#include <khamsin/errors.h>
#include <khamsin/internal/output/file_names.h>

#include <fmt/core.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

namespace khamsin::internal {
namespace {

/// A POSIX descriptor, since streams do not tell why they failed. Errors name `shown`.
class OpenFile {
public:
  OpenFile(const std::filesystem::path &path, int flags, const std::filesystem::path &shown)
      : shown(shown), descriptor(open(path.c_str(), O_WRONLY | O_CLOEXEC | flags, 0666)) {
    check(descriptor >= 0);
  }
  OpenFile(const OpenFile &) = delete;
  OpenFile &operator=(const OpenFile &) = delete;
  ~OpenFile() {
    if (descriptor >= 0)
      close(descriptor);
  }

  std::uint64_t size() const {
    const off_t end = lseek(descriptor, 0, SEEK_END);
    check(end >= 0);
    return end;
  }

  void reserve(std::uint64_t n_bytes) const {
    if (fallocate(descriptor, 0, 0, static_cast<off_t>(n_bytes)) != 0) // not every file system can
      check(errno != ENOSPC && errno != EDQUOT && errno != EFBIG);
  }

  void write_and_close(std::uint64_t offset, std::string_view text) {
    while (!text.empty()) {
      const ssize_t written = pwrite(descriptor, text.data(), text.size(), static_cast<off_t>(offset));
      if (written < 0 && errno == EINTR)
        continue;
      check(written > 0);
      offset += written;
      text.remove_prefix(written);
    }
    check(close(std::exchange(descriptor, -1)) == 0); // a network file system may report a full disk only now
  }

private:
  void check(bool succeeded) const {
    if (!succeeded)
      fail_to_write(shown, std::strerror(errno));
  }

  const std::filesystem::path &shown;
  int descriptor;
};

std::filesystem::path partial_path(std::filesystem::path file) {
  return file += file_names::partial_suffix;
}

void give_final_name(const std::filesystem::path &file) {
  std::error_code error;
  std::filesystem::rename(partial_path(file), file, error);
  if (error)
    fail_to_write(file, error.message());
}

} // namespace

void fail_to_write(const std::filesystem::path &file, const std::string &reason) {
  throw RunError(fmt::format("Cannot write {}: {}. Check the folder's permissions and free space, or choose "
                             "another with --output.",
                             file.string(), reason));
}

void replace_file(const std::filesystem::path &file, std::string_view text) {
  try {
    OpenFile(partial_path(file), O_CREAT | O_TRUNC, file).write_and_close(0, text);
    give_final_name(file);
  } catch (const RunError &) {
    unlink(partial_path(file).c_str());
    throw;
  }
}

void append_to_file(const std::filesystem::path &file, std::string_view text) {
  OpenFile open_file(file, 0, file);
  const std::uint64_t size = open_file.size();
  try {
    open_file.write_and_close(size, text);
  } catch (const RunError &) {
    std::error_code ignored; // the first error is the one to report
    std::filesystem::resize_file(file, size, ignored);
    throw;
  }
}

void sync_to_disk(const std::filesystem::path &file) {
  const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) // gone, or not ours
    return;
  const int error = fsync(descriptor) == 0 ? 0 : errno;
  close(descriptor);
  if (error == EIO || error == ENOSPC || error == EDQUOT) // the others say that it cannot be asked for
    fail_to_write(file, std::strerror(error));
}

SharedFile::SharedFile(std::filesystem::path path, const Communicator &ranks)
    : file(std::move(path)), temporary(partial_path(file)), ranks(ranks) {
  ranks.collectively([&] {
    if (ranks.is_root())
      OpenFile(temporary, O_CREAT | O_TRUNC, file).write_and_close(0, "");
  });
}

SharedFile::~SharedFile() {
  if (ranks.is_root())
    unlink(temporary.c_str());
}

void SharedFile::check_room(std::uint64_t n_bytes) const {
  ranks.collectively([&] {
    if (ranks.is_root())
      OpenFile(temporary, 0, file).reserve(n_bytes);
  });
}

void SharedFile::append(std::string_view text) {
  const std::uint64_t length = text.size(), offset = size + ranks.sum_before(length);
  size += ranks.sum(length);
  ranks.collectively([&] {
    if (!text.empty())
      OpenFile(temporary, 0, file).write_and_close(offset, text);
  });
}

void SharedFile::commit(Durability durability) {
  if (durability == Durability::on_disk)
    ranks.collectively([&] { sync_to_disk(temporary); }); // each machine has its own cache
  ranks.collectively([&] {
    if (!ranks.is_root())
      return;
    give_final_name(file);
    if (durability == Durability::on_disk)
      sync_to_disk(file.parent_path());
  });
}

} // namespace khamsin::internal
