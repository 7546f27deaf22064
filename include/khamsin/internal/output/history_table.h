#pragma once

#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/mesh/nodal_field.h>
#include <khamsin/internal/output/output_folder.h>
#include <khamsin/internal/particles/particle_store.h>

namespace khamsin::internal {

/// history.csv: the totals of both phases, a row for each output.
class HistoryTable {
public:
  HistoryTable(const OutputFolder &folder, const DgSpace &space, const EquationOfState &gas)
      : folder(folder), space(space), gas(gas) {}

  /// Collective. Throws RunError, once the row is written, if a parcel is unaccounted for.
  void write(unsigned number, double time, const NodalField &state, const ParticleStore &particles,
             std::uint64_t collisions) const;

private:
  const OutputFolder &folder;
  const DgSpace &space;
  EquationOfState gas;
};

} // namespace khamsin::internal
