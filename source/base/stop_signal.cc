#include <khamsin/internal/base/stop_signal.h>

#include <atomic>
#include <ctime>

namespace khamsin::internal {
namespace {

std::atomic<std::time_t> first_stop_request{0};
unsigned n_stop_signals = 0;

// A launcher and a scheduler may each pass on the same request, so a prompt repeat is not insistence.
void note_stop_request(int number) {
  constexpr std::time_t seconds_of_grace = 5;
  const std::time_t now = std::time(nullptr);
  std::time_t first = 0;
  if (!first_stop_request.compare_exchange_strong(first, now) && number == SIGTERM &&
      now - first > seconds_of_grace) {
    std::signal(SIGTERM, SIG_DFL);
    std::raise(SIGTERM);
  }
}

} // namespace

StopSignal::StopSignal(int number) : number(number) {
  ++n_stop_signals;
  struct sigaction action {};
  action.sa_handler = note_stop_request;
  action.sa_flags = SA_RESTART;
  sigaction(number, &action, &earlier);
}

StopSignal::~StopSignal() {
  sigaction(number, &earlier, nullptr);
  if (--n_stop_signals == 0)
    first_stop_request = 0;
}

bool StopSignal::has_arrived() {
  return first_stop_request != 0;
}

} // namespace khamsin::internal
