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

/// By owned cell: where its sound, its fluid and its parcels get to in so many steps of this length.
std::vector<Reach> reaches_of_signals(const CaseSettings &settings, const Solver &solver, double step,
                                      unsigned n_steps);

} // namespace khamsin::internal
