#include <khamsin/internal/output/progress.h>

#include <fmt/core.h>

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <ostream>

namespace khamsin::internal {
namespace {

std::string readable_duration(double seconds) {
  constexpr double minute = 60, hour = 60 * minute, day = 24 * hour;
  if (seconds < 10)
    return fmt::format("{:.1f} s", seconds);
  if (seconds < 2 * minute)
    return fmt::format("{:.0f} s", seconds);
  if (seconds < 2 * hour)
    return fmt::format("{:.0f} min", seconds / minute);
  return seconds < 2 * day ? fmt::format("{:.1f} h", seconds / hour)
                           : fmt::format("{:.3g} days", seconds / day);
}

} // namespace

StatusLine::Style StatusLine::style_of_standard_output() {
  const char *terminal = std::getenv("TERM");
  const bool is_dumb = terminal != nullptr && std::string_view(terminal) == "dumb";
  // Open MPI's launcher gives the ranks a terminal even when its own output goes to a log.
  const bool is_launched = std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr;
  return isatty(STDOUT_FILENO) != 0 && !is_dumb && !is_launched ? Style::in_place : Style::plain;
}

double StatusLine::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

// A log gets its first lines soon, and then ever fewer.
bool StatusLine::is_due(double wall_seconds) const {
  const double pause = style == Style::in_place ? 0.2 : std::clamp(0.2 * printed_seconds, 5., 600.);
  return wall_seconds >= printed_seconds + pause;
}

void StatusLine::print(const std::string &line, double wall_seconds) {
  printed_seconds = wall_seconds;
  line_is_open = style == Style::in_place;
  stream << (line_is_open ? '\r' + line + "\033[K" : line + '\n') << std::flush;
}

void Progress::update(double time, std::uint64_t steps, double wall_seconds) {
  const bool is_done = time >= end_time;
  if (!is_done && (time <= start_time || !is_due(wall_seconds)))
    return;

  const double rate = wall_seconds > 0 ? static_cast<double>(steps - start_steps) / wall_seconds : 0;
  const std::string outlook =
      is_done ? "took " + readable_duration(wall_seconds)
              : readable_duration(wall_seconds * (end_time - time) / (time - start_time)) + " left";
  const std::string line =
      fmt::format("{:5.1f} %  t = {:.4e} s  step {}  {:.{}f} steps/s  {}",
                  is_done ? 100 : 100 * time / end_time, time, steps, rate, rate < 10 ? 2 : 0, outlook);
  print(line, wall_seconds);
  if (is_done)
    end_line();
}

void StatusLine::end_line() {
  if (line_is_open)
    stream << '\n' << std::flush;
  line_is_open = false;
}

std::string timing_table(const Timings &timings) {
  const auto row = [&timings](std::string_view name, double seconds) {
    return fmt::format("{:<12}{:>10.3f}{:>7.1f} %\n", name, seconds,
                       timings.total > 0 ? 100 * seconds / timings.total : 0.);
  };
  std::string table = fmt::format("{:<12}{:>10}{:>9}\n", "phase", "seconds", "share");
  double rest = timings.total;
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
    if (timings.phases[phase] > 0)
      table += row(phase_names[phase], timings.phases[phase]);
    rest -= timings.phases[phase];
  }
  if (rest > 1e-3 * timings.total)
    table += row("other", rest);
  return table + row("total", timings.total);
}

} // namespace khamsin::internal
