#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>
#include <khamsin/plugin/fields.h>

namespace khamsin::internal {

/// The fluid at the nodes of one cell at a time, as plugins are given it.
class CellFluid {
public:
  CellFluid(const DgSpace &space, const EquationOfState &gas);

  /// Of an owned cell. It lasts until the next call, as do the volumes.
  plugin::FluidBatch read(const NodalField &state, double time, CellIndex cell);
  const std::vector<double> &node_volumes() const { return volume; }

private:
  const DgSpace &space;
  EquationOfState gas;
  std::vector<double> density, pressure, temperature, volume;
  std::array<std::vector<double>, 3> x, u;
};

} // namespace khamsin::internal
