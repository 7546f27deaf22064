#include <khamsin/internal/input/memory_room.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>

namespace khamsin::internal {
namespace {

constexpr const char *memory_variable = "KHAMSIN_MEMORY_GB";

/// Libraries take addresses without taking memory.
double unused_address_bytes() {
  double mapped_pages = 0, resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  return (mapped_pages - resident_pages) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

/// By a name that is the same for all processes under the same limit.
std::map<std::string, double> limits_of_process() {
  if (const char *text = std::getenv(memory_variable); text != nullptr && *text != '\0') {
    const double gigabytes = parse_number(text).value_or(0);
    if (gigabytes <= 0)
      Origin{"", 0, memory_variable}.fail(
          fmt::format("{} is not a positive number. Give the memory of a machine in GB.", in_quotes(text)));
    return {{"machine", 1e9 * gigabytes}};
  }
  std::map<std::string, double> limits = control_group_limits();
  limits["machine"] =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit addresses{}; getrlimit(RLIMIT_AS, &addresses) == 0 && addresses.rlim_cur != RLIM_INFINITY)
    limits[fmt::format("process {}", getpid())] =
        static_cast<double>(addresses.rlim_cur) - unused_address_bytes();
  return limits;
}

} // namespace

std::map<std::string, double> control_group_limits(const std::filesystem::path &root) {
  std::map<std::string, double> limits;
  std::ifstream memberships(root / "proc/self/cgroup");
  // A line is "number:controllers:path", with no controllers in version 2.
  for (std::string line; std::getline(memberships, line);) {
    const std::size_t first = line.find(':'), second = line.find(':', first + 1);
    if (second == std::string::npos)
      continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && fmt::format(",{},", controllers).find(",memory,") == std::string::npos)
      continue;
    // In a container the group itself is mounted at the top, and the folders below do not exist.
    const std::filesystem::path top = root / "sys/fs/cgroup" / controllers;
    for (auto group = std::filesystem::path(line.substr(second + 1)).relative_path();;
         group = group.parent_path()) {
      const auto file = top / group / (controllers.empty() ? "memory.max" : "memory.limit_in_bytes");
      if (double bytes = 0; std::ifstream(file) >> bytes)
        limits[file.string()] = bytes;
      if (group.empty())
        break;
    }
  }
  return limits;
}

std::string describe_bytes(double bytes) {
  if (bytes < 0.9995e9)
    return fmt::format("{:.3g} MB", bytes / 1e6);
  return bytes >= 1e11 && bytes < 1e15 ? fmt::format("{:.0f} GB", bytes / 1e9)
                                       : fmt::format("{:.3g} GB", bytes / 1e9);
}

MemoryRoom::MemoryRoom(const Communicator &communicator) : n_ranks(communicator.size()) {
  std::map<std::string, double> limits;
  communicator.collectively([&limits] { limits = limits_of_process(); });
  const std::hash<std::string> hash;
  std::vector<std::size_t> keys;
  keys.reserve(limits.size());
  for (const auto &entry : limits)
    keys.push_back(hash(entry.first));
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  keys = Communicator(machine).all_gather(keys);
  MPI_Comm_free(&machine);

  double share = lowest_limit = std::numeric_limits<double>::infinity();
  for (const auto &[name, bytes] : limits) {
    share = std::min(share, bytes / static_cast<double>(std::count(keys.begin(), keys.end(), hash(name))));
    lowest_limit = std::min(lowest_limit, bytes);
  }
  least_share = communicator.min(share);
}

void MemoryRoom::require(double bytes_per_rank, const std::string &subject, const std::string &remedy,
                         const Origin &origin) const {
  if (bytes_per_rank <= least_share)
    return;
  origin.fail(fmt::format("{} about {} of memory{}, and {} {}. {} To run anyway, set {} to the memory of a "
                          "machine.",
                          subject, describe_bytes(bytes_per_rank),
                          n_ranks > 1 ? fmt::format(" on each of {} ranks", n_ranks) : "",
                          n_ranks > 1 ? "a rank's share is" : "there are", describe_bytes(least_share),
                          remedy, memory_variable));
}

} // namespace khamsin::internal
