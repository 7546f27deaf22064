#pragma once

#include <khamsin/internal/simulation/adaptation/buffer.h>

namespace khamsin::internal {

struct CaseSettings;
struct Solver;

/// The largest in the whole flow.
struct SignalSpeeds {
  double flow, parcel;
  double any; ///< of those, and of sound unless the fluid is frozen
};
/// Collective, and cheap enough for every step.
SignalSpeeds measure_signal_speeds(const CaseSettings &settings, const Solver &solver);

/// By owned cell.
struct Reaches {
  std::vector<Reach> of_sound;  ///< which encloses the other
  std::vector<Reach> of_matter; ///< the fluid and the parcels
};
/// In so many steps of this length. Matter may gain `speed_gain` times the speed of sound on its way.
Reaches reaches_of_signals(const CaseSettings &settings, const Solver &solver, double step, unsigned n_steps,
                           double speed_gain);

} // namespace khamsin::internal
