#pragma once

#include <functional>
#include <optional>
#include <string>

namespace khamsin::internal {

struct ProcessLimits {
  double cpu_seconds;
  double added_bytes; ///< of address space
};

/// Runs `work`, which must not use MPI, in a copy of this process that cannot print, and returns its result
/// or throws its InputError. Returns nothing if it crashes, throws anything else or passes a limit.
std::optional<std::string> call_in_child_process(const std::function<std::string()> &work,
                                                 const ProcessLimits &limits);

} // namespace khamsin::internal
