#pragma once

#include <khamsin/internal/base/timers.h>

#include <cstdint>
#include <iosfwd>
#include <string>

namespace khamsin::internal {

/// News that is printed now and then, however often it changes. For use on one rank.
class StatusLine {
public:
  enum class Style {
    in_place, ///< one line, rewritten several times a second
    plain     ///< for logs: a new line now and then
  };
  /// In place if standard output is a terminal that can do it.
  static Style style_of_standard_output();

  StatusLine(std::ostream &stream, Style style) : stream(stream), style(style) {}
  StatusLine(const StatusLine &) = delete;
  StatusLine &operator=(const StatusLine &) = delete;
  ~StatusLine() { end_line(); }

  /// The wall time since construction.
  double seconds() const;
  bool is_due(double wall_seconds) const;
  void print(const std::string &line, double wall_seconds);
  /// Before anything else is printed.
  void end_line();

private:
  std::ostream &stream;
  Style style;
  std::chrono::steady_clock::time_point began = std::chrono::steady_clock::now();
  double printed_seconds = 0;
  bool line_is_open = false;
};

/// Tells how far a run has come, how fast it goes and how long it will take.
class Progress : public StatusLine {
public:
  Progress(std::ostream &stream, Style style, double start_time, double end_time,
           std::uint64_t start_steps = 0)
      : StatusLine(stream, style), start_time(start_time), end_time(end_time), start_steps(start_steps) {}

  /// After every step; it seldom prints, but always does at the end time. `wall_seconds` is the time since
  /// the first step began.
  void update(double time, std::uint64_t steps, double wall_seconds);
  /// The same, with the wall time since construction.
  void update(double time, std::uint64_t steps) { update(time, steps, seconds()); }

private:
  double start_time;
  double end_time;
  std::uint64_t start_steps;
};

/// Seconds and share of each phase that took any time, as lines of text.
std::string timing_table(const Timings &timings);

} // namespace khamsin::internal
