#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// Over all ranks.
struct VolumeFractions {
  /// Of the peaks that stand out from the scatter of parcels that lie at random.
  double largest = 0;
  /// Of the particles' mass, where the fraction is above the limit by more than twice that scatter.
  double share_above_limit = 0;
};

/// Measures the local volume fraction of the particles, as finely as their parcels can tell it: in parts of
/// a cell that has many, and in runs of cells, in the mesh's order, that have few. Pooling can only lower a
/// peak, so a heavy parcel raises no alarm.
class VolumeFractionSurvey {
public:
  VolumeFractionSurvey(const DgSpace &space, const ParticleStore &parcels, double limit);

  /// The store must be grouped by cell. Collective.
  VolumeFractions measure();

private:
  static constexpr unsigned parts_per_axis = 4;

  struct Filling {
    double room = 0;
    double volume = 0;

    double fraction() const { return volume > 0 ? volume / room : 0; }
  };
  struct Pool : Filling {
    double thickness = 0;
    double squared_volumes = 0;
    double unjudged_mass = 0;
    Filling peak{};
  };
  struct CellShape {
    double room_before;
    Vector3 widths;
    bool has_equal_parts;
  };
  using PartIndex = std::array<unsigned, 3>;

  Pool survey_cells(CellIndex first, CellIndex end);
  Pool survey_cell(CellIndex cell);
  Pool survey_parts(const CellShape &shape, PartIndex first, PartIndex count);
  void add_parcel(std::size_t parcel, Pool &pool) const;
  static Pool joined(const Pool &a, const Pool &b, double thickness);
  Pool judged_if_telling(Pool pool);
  void judge(Pool &pool);

  const Mesh &mesh;
  const ParticleStore &parcels;
  double limit;
  std::vector<CellShape> shapes; ///< and one more, for the room of all
  std::vector<Pool> parts;       ///< of the cell at hand
  double mass = 0, mass_above_limit = 0;
};

} // namespace khamsin::internal
