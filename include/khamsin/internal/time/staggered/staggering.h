#pragma once

#include <khamsin/internal/time/integrator.h>
#include <khamsin/internal/time/step_control.h>

namespace khamsin::internal {

/// Norms of one field after an iteration, all in the same unit.
struct FieldChange {
  double in_iteration = 0; ///< not finite if the field has left its physical range
  double in_step = 0;
  double magnitude = 0; ///< of the numbers from which the field is computed, which sets its round-off
};

/// Coupled fields that take an implicit step by fixed-point iteration.
class StaggeredSystem {
public:
  virtual ~StaggeredSystem() = default;

  /// The first iterate is the present state.
  virtual void start(double time, double step) = 0;
  /// Updates each field in turn from the newest values of the others. `changes` arrive as zeros.
  virtual void iterate(std::span<FieldChange> changes) = 0;
  virtual void accept() = 0;
  /// Returns to the state before start().
  virtual void restore() = 0;
};

/// The recursive staggering of Zohdi (2007, section 5): it iterates until the fields agree, and chooses the
/// step at which that takes a given number of iterations. It knows nothing of what the fields are.
class Staggering {
public:
  explicit Staggering(const StaggeringSettings &settings);

  /// The step that the next call of advance() tries first, if the target is far.
  double step(double largest) const { return std::min(wanted_step, largest); }

  /// Takes one step, which does not pass `target`. Each iteration counts as a stage. Throws RunError, with
  /// the system restored, if the smallest step does not converge.
  void advance(StaggeredSystem &system, double target, double largest, Clock &clock);

  /// Of each field, in the last iteration.
  const std::vector<double> &errors() const { return latest_errors; }

  void list_state(StateList &list) { list.add("staggering/wanted_step", wanted_step); }

private:
  /// Returns the number of iterations after the first.
  unsigned converge(StaggeredSystem &system, Clock &clock);
  double weighted_mean(const std::vector<double> &values) const;
  bool has_failed() const;
  bool has_converged() const;
  double step_factor(unsigned iterations) const;
  [[noreturn]] void give_up(double time, double step) const;

  double wanted_step;
  StaggeringSettings settings;
  StepControl landing;
  std::vector<FieldChange> changes;
  std::vector<double> tolerances, first_errors, latest_errors;
};

} // namespace khamsin::internal
