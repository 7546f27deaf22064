#pragma once

#include <khamsin/internal/time/runge_kutta.h>

namespace khamsin::internal {

struct TimeSettings {
  double end_time = 0;
  RungeKuttaScheme scheme = RungeKuttaScheme::fourth_order;
  double cfl = 0.85;
  std::optional<double> fixed_step;
  Origin step_origin;
};

/// Reads the subsection "Time".
TimeSettings read_time_settings(const Section &time);

/// Chooses the length of each step.
class StepControl {
public:
  explicit StepControl(const TimeSettings &settings) : cfl(settings.cfl), fixed_step(settings.fixed_step) {}

  /// The step that the user's settings ask for. `stable_step` is the gas's limit, which a fixed step may pass
  /// only if the gas is frozen.
  double nominal_step(double stable_step, bool is_frozen) const;

  /// At most `nominal`, shortened after trouble and so that a step ends exactly at `target`.
  double next_step(double time, double target, double nominal) const;

  /// The gas turned unphysical in a step of this length.
  void note_failure(double step) { memory.failure_limit = 0.5 * step; }
  void note_success() { memory.failure_limit *= 1.1; }
  /// The particles' feedback allows no longer steps than this.
  void note_feedback_limit(double step) { memory.feedback_limit = step; }

  /// What one step hands to the next.
  struct Memory {
    double failure_limit = std::numeric_limits<double>::infinity();
    double feedback_limit = std::numeric_limits<double>::infinity();
  } memory;

private:
  double cfl;
  std::optional<double> fixed_step;
};

} // namespace khamsin::internal
