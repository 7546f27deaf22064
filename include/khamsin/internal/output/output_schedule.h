#pragma once

#include <khamsin/internal/output/output_settings.h>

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

private:
  double interval;
  double end_time;
  unsigned n_outputs;
};

} // namespace khamsin::internal
