#pragma once

#include <array>
#include <chrono>
#include <optional>
#include <string_view>

namespace khamsin::internal {

enum class Phase : unsigned { setup, fluid, particles, coupling, collisions, output, adaptation };

inline constexpr std::array<std::string_view, 7> phase_names{"setup",      "fluid",  "particles", "coupling",
                                                             "collisions", "output", "adaptation"};

/// Wall time in seconds.
struct Timings {
  double total = 0;
  std::array<double, phase_names.size()> phases{};

  double operator[](Phase phase) const { return phases[static_cast<unsigned>(phase)]; }
};

/// This rank's wall time by phase. Scopes may nest: only the innermost runs, so no time is counted twice.
class Timers {
public:
  /// Books the time until its destruction to one phase.
  class [[nodiscard]] Scope {
  public:
    Scope(Timers &timers, Phase phase) : timers(timers), outer(timers.switch_to(phase)) {}
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;
    ~Scope() { timers.switch_to(outer); }

  private:
    Timers &timers;
    std::optional<Phase> outer;
  };

  Scope measure(Phase phase) { return {*this, phase}; }

  /// Since construction, open scopes included.
  Timings timings() const {
    Timers stopped = *this;
    stopped.switch_to(std::nullopt);
    return stopped.booked;
  }

private:
  using Clock = std::chrono::steady_clock;

  /// Returns the phase that was running.
  std::optional<Phase> switch_to(std::optional<Phase> next) {
    const Clock::time_point now = Clock::now();
    const double seconds = std::chrono::duration<double>(now - last_switch).count();
    const std::optional<Phase> previous = running;
    booked.total += seconds;
    if (previous)
      booked.phases[static_cast<unsigned>(*previous)] += seconds;
    last_switch = now;
    running = next;
    return previous;
  }

  Clock::time_point last_switch = Clock::now();
  std::optional<Phase> running;
  Timings booked;
};

} // namespace khamsin::internal
