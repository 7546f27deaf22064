#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/mesh/nodal_field.h>

namespace khamsin::internal {

class AdamsBashforth;
class GasHistory;
class ParcelFlight;
class Projector;
class StateList;

/// Takes the parcels through one step of the gas in equal flights, and sums what they give to the gas: half
/// of each flight's exchange where it starts and half where it ends. All is collective.
class ParcelSubsteps {
public:
  /// `projector` is null unless the coupling is two-way.
  ParcelSubsteps(const DgSpace &space, ParcelFlight &flight, AdamsBashforth &scheme, Projector *projector,
                 Timers &timers);

  /// The gas that the parcels see.
  struct Gas {
    const NodalField &present;
    const GasHistory *history; ///< null if it is frozen
    double start;              ///< of the step, in seconds from the present
  };

  /// How strongly the parcels feed back on the gas; see Feedback.
  struct Load {
    double stiffness = 0; ///< their largest rate times the step
    double response = 0;
  };

  Load advance(double time, double step, unsigned n_flights, const Gas &gas);

  /// Of the last advance(), laid out like Stage::source; null in one-way runs.
  const NodalField *gain() const { return projector != nullptr ? &total_gain : nullptr; }

  void list_state(StateList &list);

private:
  /// Returns this rank's largest response, if `gas` is given.
  double collect(const NodalField *gas);

  const DgSpace &space;
  ParcelFlight &flight;
  AdamsBashforth &scheme;
  Projector *projector;
  Timers &timers;
  NodalField gas_on_the_way;
  SparseNodalField projected;
  NodalField total_gain;
};

} // namespace khamsin::internal
