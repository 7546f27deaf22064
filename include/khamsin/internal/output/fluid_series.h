#pragma once

#include <khamsin/internal/output/extra_field.h>
#include <khamsin/internal/output/grid_sampler.h>
#include <khamsin/internal/output/vtk_series.h>

namespace khamsin::internal {

/// fluid.pvd: cells of an order that holds both the solution and the curved geometry. Collective.
class FluidSeries {
public:
  FluidSeries(const OutputFolder &folder, const DgSpace &space, const EquationOfState &gas,
              std::vector<ExtraField> extras);

  /// `times` are those of all outputs so far, this one last.
  void write(std::span<const double> times, const NodalField &state) const;
  void write_index(std::span<const double> times) const { series.write_index(times); }

private:
  void append_cell(const NodalField &state, CellIndex cell, std::vector<float> &values) const;

  const Mesh &mesh;
  std::vector<ExtraField> extra_fields;
  VtkSeries series;
  std::vector<double> grid;
  GridSampler sampler;
  std::vector<Vector3> reference_points;
};

} // namespace khamsin::internal
