#pragma once

#include <khamsin/internal/input/origin.h>

#include <filesystem>
#include <map>

namespace khamsin::internal {

class Communicator;

/// The memory limits, in bytes, of this process's control groups (version 1 or 2) and of all groups above
/// them, by the file that sets each. `root` stands for "/".
std::map<std::string, double> control_group_limits(const std::filesystem::path &root = "/");

/// Such as "1.25 GB" or "310 MB".
std::string describe_bytes(double bytes);

/// The memory that the ranks may use. Each limit, whether of the machine or of a control group, is divided
/// among the ranks that it covers. The variable KHAMSIN_MEMORY_GB replaces them all by one for each machine.
class MemoryRoom {
public:
  /// Collective. Throws InputError if the variable is not a positive number.
  explicit MemoryRoom(const Communicator &communicator);

  /// The share of the rank that has least; the same on all ranks.
  double per_rank() const { return least_share; }
  /// What this rank could use if the others took nothing.
  double alone() const { return lowest_limit; }

  /// Throws InputError if a rank's share is below `bytes_per_rank`. The message starts with `subject` and
  /// ends with `remedy`.
  void require(double bytes_per_rank, const std::string &subject, const std::string &remedy,
               const Origin &origin) const;

private:
  int n_ranks;
  double least_share = 0;
  double lowest_limit = 0;
};

} // namespace khamsin::internal
