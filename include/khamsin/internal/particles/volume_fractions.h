#pragma once

#include <khamsin/internal/mesh/dg_space.h>
#include <khamsin/internal/particles/particle_store.h>

namespace khamsin::internal {

/// Over all ranks.
struct VolumeFractions {
  double largest = 0;
  /// The largest, less twice the scatter that so few parcels would show if they lay at random.
  double largest_certain = 0;
  /// Of the particles' mass, where the fraction is above the limit by more than that scatter.
  double share_above_limit = 0;
};

/// Measures the local volume fraction of the particles. A cell with too few parcels to tell is pooled with
/// those beside it in the mesh's order. That can only lower a peak, so a heavy parcel raises no alarm.
class VolumeFractionSurvey {
public:
  VolumeFractionSurvey(const DgSpace &space, const ParticleStore &parcels, double limit);

  /// The store must be grouped by cell. Collective.
  VolumeFractions measure();

private:
  struct Pool {
    double room = 0;
    double volume = 0;
    double squared_volumes = 0;
    double unjudged_mass = 0;
  };
  Pool sum_cell(CellIndex cell) const;
  Pool survey(CellIndex first, CellIndex end);
  void judge(Pool &pool);

  const Communicator &ranks;
  const ParticleStore &parcels;
  double limit;
  std::vector<double> room_before; ///< the volume of the cells before each, and of all
  VolumeFractions found;
  double mass = 0, mass_above_limit = 0;
};

} // namespace khamsin::internal
