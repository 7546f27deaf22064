#pragma once

#include <khamsin/internal/simulation/adaptation/criteria.h>
#include <khamsin/internal/simulation/adaptation/level_changes.h>
#include <khamsin/internal/simulation/adaptation/signals.h>

namespace khamsin::internal {

class StateList;
class WarningLog;

/// When the mesh is looked at.
enum class Occasion : std::uint8_t {
  start,         ///< the fluid is the initial state, and will be taken from it anew
  before_steady, ///< likewise, but it is only a first guess
  steady,        ///< the fluid has converged on this mesh
  step
};

/// Throws InputError if the mesh cannot adapt as the case asks.
void refuse_unfit_adaptation(const AdaptationSettings &settings, const Mesh &mesh);

/// Decides when the mesh changes, and how. It keeps no reference to the solver, and so outlasts the change.
/// All is collective, and decided alike on any number of ranks.
class Adaptation {
public:
  Adaptation(const CaseSettings &settings, WarningLog &warnings) : settings(settings), warnings(warnings) {}

  /// Whether a signal might leave the buffer around a front during the next step.
  bool is_due(const Solver &solver) const;
  void after_step(const Solver &solver, double step);

  struct Decision {
    std::optional<std::vector<LevelChange>> changes; ///< none if the mesh is to stay
    bool is_provisional = false;                     ///< if the new mesh must be looked at before a step
  };
  Decision look(const Solver &solver, Occasion occasion);

  void list_state(StateList &list);

private:
  /// What is found at one look.
  struct Survey {
    Marks marks;
    Reaches reaches; ///< until the next look
  };
  struct Plan {
    LevelChanges changes;
    double shortfall = 0; ///< the share of its reach that the thinnest buffer lacks
    bool lacks_least_level = false, is_capped = false;
    unsigned highest_front = 0;
  };

  double next_step(const Solver &solver) const;
  /// Sets `interval`, and returns what a change costs in steps of the fluid.
  double weigh_costs(const Solver &solver, double speed);
  Survey survey(const Solver &solver, Occasion occasion, const SignalSpeeds &speeds);
  static Plan plan_up_to(unsigned level, const Mesh &mesh, const Survey &survey);
  Plan plan_within_cap(const Mesh &mesh, const Survey &survey, unsigned finest);

  const CaseSettings &settings;
  WarningLog &warnings;
  FlowAmplitudes amplitudes;
  std::uint64_t levels_given_up = 0; ///< for the cap on cells

  std::uint64_t interval = 1; ///< the steps for which the buffers were made
  double speed_at_look = 0;   ///< of the fastest signal
  double speed_up = 1;        ///< its growth since
  double time_left = 0;       ///< until, at the speeds of the look, a signal has crossed the thinnest buffer
  std::uint64_t steps_since_look = 0;
  double wasted_steps = 0; ///< on cells that could have been coarsened
};

} // namespace khamsin::internal
