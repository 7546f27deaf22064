#pragma once

#include <khamsin/internal/parcel_step/parcel_step.h>
#include <khamsin/internal/particles/tracking/reverse_exchange.h>

namespace khamsin::internal {

/// A flight by backward Euler, found by iteration: each flies the whole step anew from its start, so that
/// walls and contacts act once, under the forcing where the one before ended. All is collective.
class ImplicitFlight {
public:
  /// This rank's sums over the parcels, for one variable.
  struct Change {
    double in_iteration = 0, in_step = 0, magnitude = 0;
  };
  struct Changes {
    Change position, temperature;
  };

  /// Adds its columns to the store. `may_turn` says whether a flight can rotate or reflect a parcel.
  ImplicitFlight(ParcelStep &step, bool may_turn);

  void start(double time, double duration, const NodalField &gas);
  /// `gas` is that at the step's end: without this step's exchange if ParcelStep::is_stiff(). The whole
  /// exchange is then Feedback::source().
  Changes iterate(const NodalField &gas);
  void accept();

private:
  void begin();
  void gather_forcing(const NodalField &gas);

  ParcelStep &step;
  ParticleStore &parcels;
  ReverseExchange homes;
  unsigned n_flown = 0;

  // By the parcels' order at the step's start. A parcel that is gone by the end keeps its last forcing.
  std::vector<Forcing<Simd>> forcings;
  std::vector<Vector3> paths;
  std::vector<CellId> end_cells;
  std::vector<double> start_temperatures, temperatures; ///< without the heat of contacts
};

} // namespace khamsin::internal
