#pragma once

#include <khamsin/internal/state/state_list.h>
#include <khamsin/internal/time/explicit/runge_kutta.h>
#include <khamsin/internal/time/staggered/staggering_settings.h>
#include <khamsin/internal/time/steady/steady_settings.h>

namespace khamsin::internal {

inline constexpr unsigned most_particle_substeps = 10000;

struct TimeSettings {
  double end_time = 0;
  RungeKuttaScheme scheme = RungeKuttaScheme::fourth_order;
  double cfl = 0.85;
  std::optional<double> fixed_step;
  Origin step_origin;
  unsigned bdf_order = 0; ///< 0 for the other schemes
  std::optional<unsigned> particle_substeps;
  NewtonSettings newton;
  SteadySettings steady;
  std::optional<StaggeringSettings> staggering; ///< set if that is the scheme

  bool is_explicit() const { return bdf_order == 0 && !staggering; }
};

/// Reads the subsection "Time".
TimeSettings read_time_settings(const Section &time);

/// The step for which time + step is exactly `target`.
double exact_step(double time, double target);

/// Throws the RunError of a step that has shrunk to nothing. `failed_cell` is this rank's. Collective.
[[noreturn]] void give_up_stepping(const Mesh &mesh, CellIndex failed_cell, double time, double step);

/// Chooses the length of each step.
class StepControl {
public:
  explicit StepControl(const TimeSettings &settings) : cfl(settings.cfl), fixed_step(settings.fixed_step) {}

  bool has_fixed_step() const { return fixed_step.has_value(); }

  /// The step that the user's settings ask for: a fixed one, or a multiple of `stable_step`.
  double nominal_step(double stable_step, bool must_be_stable) const;

  /// At most `nominal`, shortened after trouble and so that a step ends exactly at `target`.
  double next_step(double time, double target, double nominal) const;

  /// The gas turned unphysical in a step of this length.
  void note_failure(double step) { memory.failure_limit = 0.5 * step; }
  void note_success() { memory.failure_limit *= 1.1; }

  void list_state(StateList &list) { list.add("step_control/failure_limit", memory.failure_limit); }

  /// What one step hands to the next.
  struct Memory {
    double failure_limit = std::numeric_limits<double>::infinity();

  } memory;

private:
  double cfl;
  std::optional<double> fixed_step;
};

} // namespace khamsin::internal
