#include <khamsin/internal/output/output_schedule.h>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

namespace khamsin::internal {
namespace {

/// So that three times 5e-05 is 0.00015, as the user would write it, not 0.00015000000000000001.
double rounded_to_15_digits(double value) {
  std::array<char, 32> text{};
  const char *end = std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific, 14).ptr;
  std::from_chars(text.data(), end, value);
  return value;
}

} // namespace

OutputSchedule::OutputSchedule(const OutputSettings &settings, double end_time)
    : interval(settings.interval.value_or(end_time)), end_time(end_time), n_outputs(1) {
  if (!(end_time > 0))
    return;
  constexpr double most_intervals = 1e6, round_off = 1e-9;
  const double n_intervals = std::ceil(end_time / interval * (1 - round_off));
  if (n_intervals > most_intervals)
    settings.interval_origin.fail(fmt::format("This gives {:.3g} outputs. Make it at least {:g} s.",
                                              n_intervals, end_time / most_intervals));
  n_outputs += static_cast<unsigned>(std::max(n_intervals, 1.));
}

double OutputSchedule::time(unsigned number) const {
  return number + 1 >= n_outputs ? end_time : rounded_to_15_digits(number * interval);
}

unsigned OutputSchedule::first_due(double now, std::span<const double> earlier) const {
  if (earlier.empty())
    return 0;
  unsigned number = 0;
  while (number + 1 < n_outputs && (time(number) < now || time(number) <= earlier.back() * (1 + 1e-9)))
    ++number;
  return time(number) > earlier.back() ? number : n_outputs;
}

} // namespace khamsin::internal
