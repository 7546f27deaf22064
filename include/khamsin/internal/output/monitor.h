#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/output/history_column.h>
#include <khamsin/internal/output/monitor_settings.h>

namespace khamsin::internal {

class ParticleStore;

/// The output models of a case, with their latest values.
class Monitors {
public:
  Monitors(const DgSpace &space, const EquationOfState &gas) : space(space), gas(gas) {}

  /// Appends the monitor's `columns`, which refer to this object.
  void add(const MonitorSettings &monitor, std::vector<HistoryColumn> &columns);
  /// Collective.
  void update(double time, const NodalField &state, const ParticleStore &parcels);

private:
  const DgSpace &space;
  EquationOfState gas;
  std::vector<MonitorSettings> monitors;
  std::vector<std::vector<double>> values;
};

} // namespace khamsin::internal
