#pragma once

#include <csignal>

namespace khamsin::internal {

/// For the life of the object, a signal asks the run to stop instead of ending the process. A SIGTERM that
/// comes more than five seconds after the first request still ends it.
class StopSignal {
public:
  explicit StopSignal(int number);
  StopSignal(const StopSignal &) = delete;
  StopSignal &operator=(const StopSignal &) = delete;
  ~StopSignal();

  /// On this rank, since the oldest of the present objects was made.
  static bool has_arrived();

private:
  int number;
  struct sigaction earlier {};
};

} // namespace khamsin::internal
