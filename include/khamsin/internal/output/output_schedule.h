#pragma once

#include <khamsin/internal/output/output_settings.h>

#include <span>

namespace khamsin::internal {

/// The output times: zero, the multiples of the interval, and the end. A multiple that differs from the end
/// only by round-off is the end.
class OutputSchedule {
public:
  /// Throws InputError for an interval that gives more outputs than anyone could want.
  OutputSchedule(const OutputSettings &settings, double end_time);

  /// One if the run ends at time zero.
  unsigned size() const { return n_outputs; }
  double time(unsigned number) const;
  /// For a run that stands at `now` and has written outputs at the `earlier` times, perhaps to another
  /// schedule. size() if none is left.
  unsigned first_due(double now, std::span<const double> earlier) const;

private:
  double interval;
  double end_time;
  unsigned n_outputs;
};

} // namespace khamsin::internal
