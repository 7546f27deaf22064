#include <khamsin/internal/mesh/sources/child_process.h>

#include <khamsin/errors.h>

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>
#include <system_error>

namespace khamsin::internal {
namespace {

/// Precedes the child's answer, so that one cut short is known as such.
struct AnswerHeader {
  std::size_t length = 0;
  bool is_error = false;
};

void lower_limit(int resource, double value) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, static_cast<rlim_t>(value));
  setrlimit(resource, &limit);
}

void confine_child(const ProcessLimits &limits) {
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    dup2(nowhere, stream);
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGTERM, SIGINT})
    std::signal(number, SIG_DFL); // not the handlers of MPI or of the application
  lower_limit(RLIMIT_CORE, 0);
  lower_limit(RLIMIT_CPU, limits.cpu_seconds);
  if (double pages = 0; std::ifstream("/proc/self/statm") >> pages)
    lower_limit(RLIMIT_AS, pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + limits.added_bytes);
}

/// `transfer` is read or write.
template <typename Transfer, typename Byte>
bool transfer_fully(Transfer transfer, int pipe_end, Byte *bytes, std::size_t length) {
  while (length > 0) {
    const ssize_t count = transfer(pipe_end, bytes, length);
    if (count < 0 && errno == EINTR)
      continue;
    if (count <= 0)
      return false;
    bytes += count;
    length -= count;
  }
  return true;
}

// _exit() leaves alone the parent's buffers, temporary files and exit handlers.
[[noreturn]] void answer_and_exit(const std::function<std::string()> &work, int pipe_end) {
  AnswerHeader header;
  std::string answer;
  try {
    answer = work();
  } catch (const InputError &error) {
    answer = error.what();
    header.is_error = true;
  } catch (...) {
    _exit(1);
  }
  header.length = answer.size();
  const bool sent = transfer_fully(write, pipe_end, reinterpret_cast<const char *>(&header), sizeof header) &&
                    transfer_fully(write, pipe_end, answer.data(), answer.size());
  _exit(sent ? 0 : 1);
}

} // namespace

std::optional<std::string> call_in_child_process(const std::function<std::string()> &work,
                                                 const ProcessLimits &limits) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0)
    throw std::system_error(errno, std::generic_category(), "Cannot open a pipe");
  const pid_t child = fork();
  if (child == 0) {
    close(ends[0]);
    confine_child(limits);
    answer_and_exit(work, ends[1]);
  }
  const int fork_error = errno;
  close(ends[1]);
  AnswerHeader header;
  std::string answer;
  bool is_whole = transfer_fully(read, ends[0], reinterpret_cast<char *>(&header), sizeof header);
  if (is_whole) {
    answer.resize(header.length);
    is_whole = transfer_fully(read, ends[0], answer.data(), answer.size());
  }
  close(ends[0]);
  if (child < 0)
    throw std::system_error(fork_error, std::generic_category(), "Cannot start a process");
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  if (!is_whole)
    return std::nullopt;
  if (header.is_error)
    throw InputError(answer);
  return answer;
}

} // namespace khamsin::internal
