#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/output/history_column.h>
#include <khamsin/internal/output/output_folder.h>
#include <khamsin/internal/output/wall_averages.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// history.csv: the totals of both phases and of the walls, a row for each output.
class HistoryTable {
public:
  HistoryTable(const OutputFolder &folder, const DgSpace &space, const EquationOfState &gas)
      : folder(folder), space(space), gas(gas) {}

  /// Adds the columns of a wall, which is to be recorded before each write().
  void add_wall(const std::string &name, const WallAverages &wall);
  void add_columns(std::vector<HistoryColumn> columns);

  /// Collective. Throws RunError, once the row is written, if a parcel is unaccounted for.
  void write(unsigned number, double time, const NodalField &state, const ParticleStore &particles,
             std::uint64_t collisions) const;

private:
  const OutputFolder &folder;
  const DgSpace &space;
  EquationOfState gas;
  std::string wall_columns;
  std::vector<const WallAverages *> walls;
  std::vector<HistoryColumn> extra_columns;
};

} // namespace khamsin::internal
