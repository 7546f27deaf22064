#pragma once

#include <khamsin/internal/fluid/wall_load.h>
#include <khamsin/internal/particles/walls/wall_statistics.h>
#include <khamsin/internal/state/state_list.h>

namespace khamsin::internal {

inline constexpr std::array<std::string_view, 7> wall_quantity_names{
    "pressure",           "shear",          "heat_flux",   "impact_mass_flux",
    "impact_energy_flux", "impact_heating", "erosion_rate"};
using WallQuantities = std::array<double, wall_quantity_names.size()>;

/// The components of the force in N, then the heat in W, that the fluid gives to a wall.
using WallTotals = std::array<double, 4>;

/// Means over each of this rank's faces of one boundary, and over the time from the first record() at or
/// after `start_time` to the last. Nothing here communicates.
class WallAverages {
public:
  WallAverages(const Mesh &mesh, unsigned boundary, double start_time, WallLoads loads);

  const std::vector<WallFace> &faces() const { return wall_faces; }
  bool has_started(double time) const { return time >= earliest_time; }

  void record(double time, const NodalField &state, const WallStatistics *impacts);
  /// While no time has been averaged over: the fluid's last values, and no impacts.
  WallQuantities mean(std::size_t face) const;
  /// Over this rank's faces, at the last record().
  const WallTotals &totals() const { return last_totals; }
  void list_state(const std::string &name, StateList &list);

private:
  /// Pressure, the three components of shear, and heat flux.
  using FluidLoad = std::array<double, 5>;
  struct FaceRecord {
    FluidLoad last_load;
    FluidLoad load_integral;
    ImpactSums first_impacts;
    ImpactSums last_impacts;
  };

  /// A resumed run may have put off the start.
  bool is_averaging() const { return has_started(first_time); }

  WallLoads loads;
  double earliest_time;
  std::vector<WallFace> wall_faces;
  WallTotals last_totals{};

  double first_time = -1;
  double last_time = 0;
  std::vector<FaceRecord> records;
};

} // namespace khamsin::internal
